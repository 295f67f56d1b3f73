"""A shelf of old tags for the demo, ready to be converted."""

from django.core.files.base import ContentFile

from catalog.models import Copy
from consortium.core import jobs
from consortium.demo import Demo
from tags.inspector.services import start_inspection
from tags.iso28560 import Encoding, Layout, encode, reverse_blocks
from tags.services.batches import untagged

_OLD_LAYOUT = Layout(encoding=Encoding.PART3, capacity=112)


def populate(demo: Demo) -> None:
    library = demo.libraries[0]
    copies = untagged(Copy.objects.filter(library=library)).order_by("barcode")[:4]
    tags = [{1: copy.barcode, 23: "HANBIT", 9: "JOBBER-1"} for copy in copies]
    dumps = [encode(tag, _OLD_LAYOUT).memory for tag in [*tags, {1: "OLD0001"}]]
    dumps[0] = reverse_blocks(dumps[0])
    dumps += [dumps[-1].replace(b"OLD", b"OID"), bytes(112)]
    file = ContentFile(b"\n".join(dump.hex().encode() for dump in dumps), "shelf-3.txt")
    with jobs.foreground():
        inspection = start_inspection(file, library=library, actor=demo.actor)
    assert inspection.job is not None
    jobs.run_now(inspection.job)

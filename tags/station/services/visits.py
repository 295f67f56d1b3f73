"""Starting a visit. Nothing here waits for the encoder: poll the visit that is returned."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from hashlib import sha256

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext

from catalog.models import Copy, Provenance
from consortium.codes.keyboard import spellings
from consortium.core.access import Actor
from consortium.core.problems import Refused
from consortium.models import Library, Role
from tags.devices.models import DeskRequest, Device
from tags.devices.services import desk
from tags.iso28560 import write_loan
from tags.models import Batch, Label, LabelState
from tags.models.states import TAGGED
from tags.profiles.models import Chip, ProfileVersion
from tags.profiles.services import default_profile
from tags.services import batches, ledger, printing
from tags.services.batches.encoder import GONE
from tags.services.batches.lifecycle import open_batch
from tags.station.models import Visit


@transaction.atomic
def tag_copy(
    device: Device,
    library: Library,
    barcode: str,
    *,
    actor: Actor,
    profiles: Sequence[ProfileVersion] = (),
    chip: Chip | None = None,
    encoding: str | None = None,
) -> Visit:
    """Write the tag of the copy's next part. If that may have one already, read it instead.

    A label that waits in a batch is used as it is. Else one is made under the given choices.
    """
    actor.require(Role.CATALOGUER, library)
    if chip and chip.is_uhf:
        raise Refused("The desk encoders write HF chips only.")
    _clear(device, actor)
    copy = _find(library, barcode)
    held = {label.part: label for label in ledger.live_labels(copy)}
    if twin := _other_wearer(copy):
        if copy.already_tagged or any(label.state in TAGGED for label in held.values()):
            return read_tag(device, actor=actor)  # the tag tells which of the two it is
        raise Refused(
            "“%(title)s” has had the barcode %(barcode)s too since a merger. "
            "Give it a new one first.",
            title=twin.title,
            barcode=copy.barcode,
        )
    if copy.already_tagged and not held:
        raise Refused("The copy is marked as tagged already.")
    for part in range(1, copy.part_count + 1):
        label = held.get(part)
        if label is None:
            batch = _batch_of_today(library, profiles, chip, encoding, actor)
            label = batches.add_copy(batch, copy, part, actor=actor)
            return _write(device, label, actor, made_label=True)
        if label.state == LabelState.PENDING:
            return _write(device, label, actor)
        if label.state not in TAGGED:
            break
    return read_tag(device, actor=actor, expected=copy)


@transaction.atomic
def overwrite(asked: Visit, *, actor: Actor) -> Visit:
    """Go ahead over the very tag that a visit asked about. Asking twice writes once."""
    actor.require(Role.CATALOGUER, asked.device.library_id)
    asked.device.lock()
    if answer := Visit.objects.filter(overwrites=asked).first():
        return answer
    _clear(asked.device, actor)
    label = asked.label
    if asked.state != Visit.State.ASKING or label is None or asked.reading is None:
        raise Refused("There is no tag to overwrite. Scan the barcode again.")
    if asked.made_label:
        label = batches.add_copy(label.batch, label.copy, label.part, actor=actor)
    return _write(asked.device, label, actor, made_label=asked.made_label, asked=asked)


@transaction.atomic
def read_tag(device: Device, *, actor: Actor, expected: Copy | None = None) -> Visit:
    """Read a tag. One that proves a label in doubt, or a downloaded one, verifies that label."""
    return Visit.objects.create(
        device=device,
        request=desk.read_tag(device, actor=actor),
        purpose=Visit.Purpose.READ,
        copy=expected,
        may_record=actor.can(Role.CATALOGUER, device.library_id),
        actor_name=actor.name[:200],
    )


@transaction.atomic
def amend_tag(
    label: Label, changes: Mapping[int, str | None], *, device: Device, actor: Actor
) -> Visit:
    """Set a tag's loan elements: 11 (or 25) and 12. Those not given a value are cleared."""
    actor.require(None, label.library_id)
    _clear(device, actor)
    label.refresh_from_db()
    if not label.uid:
        raise Refused("%(barcode)s has no verified tag.", barcode=str(label))
    image = write_loan(
        label.image,
        borrower=changes.get(11) or "",
        alternative_borrower=changes.get(25) or "",
        transaction=changes.get(12) or "",
    )
    # The library system has set the security state since, and the locks are in place.
    unlocked = image._replace(locked_blocks=(), protected_blocks=())
    tag = replace(printing.image_to_write(unlocked, label.library), afi=None, dsfid=None, eas=None)
    return Visit.objects.create(
        device=device,
        request=desk.write_tag(device, tag, actor=actor, uid=label.uid),
        rewrite=ledger.begin_rewrite(
            label, image, ledger.Writer(device.pk, device.name, actor.name[:200])
        ),
        purpose=Visit.Purpose.LOAN,
        copy=label.copy,
        label=label,
        actor_name=actor.name[:200],
    )


def forget_old_visits() -> None:
    Visit.objects.filter(created_at__lt=timezone.now() - DeskRequest.KEPT).delete()


def _clear(device: Device, actor: Actor) -> None:
    """End the visit before, whose label this one may need."""
    actor.require(None, device.library_id)
    device.lock()
    for request in device.requests.filter(finished_at=None):
        desk.cancel(request)


def _find(library: Library, scanned: str) -> Copy:
    copies = Copy.objects.of_library(library)
    found = (copies.filter(barcode=each).first() for each in spellings(scanned))
    copy = next(filter(None, found), None)
    if copy is None:
        raise Refused("This library has no copy %(barcode)s.", barcode=scanned)
    if copy.status in GONE:
        raise Refused("The copy is lost or withdrawn.")
    return copy


def _other_wearer(copy: Copy) -> Copy | None:
    """A book that came in a merger, and scans as this copy."""
    clashes = Provenance.objects.clashing().filter(barcode=copy.barcode, copy__library=copy.library)
    clash = clashes.exclude(copy__status__in=GONE).first()
    return clash.copy if clash else None


def _batch_of_today(
    library: Library,
    profiles: Sequence[ProfileVersion],
    chip: Chip | None,
    encoding: str | None,
    actor: Actor,
) -> Batch:
    """One batch a day for each set of choices, so that every label keeps its profile versions."""
    profiles = profiles or list(default_profile(library).versions.all()[:1])
    choices = (sorted(version.pk for version in profiles), chip and chip.pk, encoding or "")
    today = timezone.localdate()
    key = sha256(repr((today, choices)).encode()).hexdigest()
    batch, _created = open_batch(
        library,
        profiles,
        chip,
        encoding,
        actor=actor,
        request_key=f"station:{key}",
        state=Batch.State.ENCODED,
        name=gettext("Tagging station, %(date)s") % {"date": today},
    )
    return batch


def _write(
    device: Device,
    label: Label,
    actor: Actor,
    *,
    made_label: bool = False,
    asked: Visit | None = None,
) -> Visit:
    uid = asked.reading.uid if asked and asked.reading else ""
    return Visit.objects.create(
        device=device,
        request=desk.write_label(device, label, actor=actor, overwrite=uid),
        purpose=Visit.Purpose.TAG,
        copy=label.copy,
        label=label,
        made_label=made_label,
        overwrites=asked,
        actor_name=actor.name[:200],
    )

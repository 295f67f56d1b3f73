"""Labels whose copy has changed since they were encoded."""

from consortium.core.problems import Message, Refused
from tags.iso28560 import element_label
from tags.models import Label
from tags.services.batches.encoder import Encoder

# What tells gates and other libraries which item this is: identifier, owner, set and branch.
_IDENTIFYING = (1, 3, 4, 23, 24)


def outdated(label: Label) -> Message | None:
    """Why a live label no longer matches its copy in the catalog, if it does not."""
    if not label.is_live:
        return None
    if label.part > label.copy.part_count:
        return Message("The copy no longer has a part %(part)s. Retire this tag.", part=label.part)
    try:
        wanted = Encoder(label.batch).image(label.copy, label.part).elements
    except Refused:  # there is no tag to compare with, and a reprint would say why
        return None
    held = label.image.elements
    # A tag from before a merger still leads to its book, under the former owner's codes.
    is_inherited = label.copy.provenances.filter(library=label.batch.library.institution).exists()
    for number in (1, 4) if is_inherited else _IDENTIFYING:
        if held.get(number) != wanted.get(number):
            return Message(
                "%(element)s has changed in the catalog since %(barcode)s was encoded. "
                "Make this label again.",
                element=element_label(number),
                barcode=str(label),
            )
    return None

"""What a library says of its classification: which scheme it uses, and its own captions."""

import re
from dataclasses import dataclass, field
from typing import IO

from django.db import transaction

from consortium.core import audit
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.core.sheets import Column, Row, read_sheet
from consortium.models import Library, Role
from resolver.models import Caption, DeclaredScheme
from resolver.schemes.subjects import parse_subject

MAX_CAPTIONS = 50_000

_COLUMNS = [
    Column("number", ("분류기호", "분류번호", "class number", "class", "notation"), required=True),
    Column("caption", ("분류명", "항목명", "주제명", "표목", "heading", "label"), required=True),
]


@dataclass
class CaptionImport:
    imported: int = 0
    refused: list[dict[str, object]] = field(default_factory=list)


def declare_scheme(library: Library, scheme: str, *, actor: Actor) -> DeclaredScheme:
    """Say which scheme the library's call numbers follow. Issued identifiers do not change."""
    library = library.institution
    actor.require(Role.CATALOGUER, library)
    declared = DeclaredScheme.objects.filter(library=library).first()
    declared = declared or DeclaredScheme(library=library)
    declared.scheme = scheme
    declared.full_clean()
    return audit.save(actor, declared)


def import_captions(
    file: IO[bytes], scheme: str, library: Library | None, *, actor: Actor
) -> CaptionImport:
    """Add or replace captions: a library's for its own people, or with no library, for everyone."""
    if library is None:
        actor.require_staff()
    actor.require(Role.CATALOGUER, library)
    sheet = read_sheet(file, _COLUMNS)
    sheet.require()
    outcome = CaptionImport()
    captions: dict[str, str] = {}
    for row in sheet:
        if len(captions) + len(outcome.refused) >= MAX_CAPTIONS:
            raise Refused("A table of captions may have %(limit)s rows.", limit=MAX_CAPTIONS)
        try:
            number, text = _read(row, scheme)
            if captions.setdefault(number, text) != text:
                raise Refused("An earlier row gives %(number)s another caption.", number=number)
        except Refused as refusal:
            problem = refusal.message.to_json()
            outcome.refused.append({"row": row.number, "text": row["number"], "reason": problem})
    if not captions and not outcome.refused:
        raise Refused("The table has a header but no captions under it.")
    outcome.imported = len(captions)
    if captions:
        _store(captions, scheme, library, actor)
    return outcome


@transaction.atomic
def _store(captions: dict[str, str], scheme: str, library: Library | None, actor: Actor) -> None:
    stored = Caption.objects.filter(library=library, scheme=scheme)
    merged = dict(stored.values_list("number", "text")) | captions
    stored.delete()
    rows = Caption.objects.bulk_create(
        (Caption(library=library, scheme=scheme, number=n, text=t) for n, t in merged.items()),
        batch_size=2000,
    )
    action = Message("Imported %(count)s %(scheme)s captions", count=len(captions), scheme=scheme)
    audit.record(actor, action, library or rows[0])


def _read(row: Row, scheme: str) -> tuple[str, str]:
    if row.problem:
        raise Refused(row.problem)
    number, text = row["number"], " ".join(row["caption"].split())
    if scheme in ("DDC", "KDC") and (short := re.fullmatch(r"([0-9]{1,2})(\.[0-9]+)?", number)):
        number = short[1].zfill(3) + (short[2] or "")  # a spreadsheet has dropped the zeros
    if not 0 < len(text) <= 500 or len(number) > 128:
        raise Refused("A caption has 1 to 500 characters, and its class number at most 128.")
    return parse_subject(scheme, number).number, text

"""Trying rules on one sample copy, and on all of a library's copies."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse

from catalog.models import Copy
from consortium.core import jobs
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import Job, Library, Role
from tags.iso28560 import ELEMENTS, EncodeError, Encoding, Format
from tags.profiles.models import Chip, Profile
from tags.profiles.rules import Rules
from tags.profiles.rules.fit import Fit, try_fit
from tags.profiles.rules.plan import ChipSpec, Plan
from tags.profiles.rules.sources import COLUMN, CopyPart
from tags.profiles.services.copies import for_tagging, parts_of

CHECK_JOB = "profiles.check"
LISTED_FAILURES = 200
_CHUNK = 1000
_SAMPLE_CELLS = {
    Format.ASCII: "AB-2026-001",
    Format.TEXT: "어린이",
    Format.ISIL: "KR-011001",
    Format.HEX_CODE: "10",
    Format.ONIX: "BA",
    Format.MARC: "am",
    Format.GTIN: "9788936434120",
}


def sample_part(
    rules: Rules, *, owner: str, barcode: str, parts: int, actor: Actor
) -> tuple[CopyPart, Copy | None]:
    """The copy with this owner and barcode, if the actor may see one; else a made-up book."""
    with suppress(Refused):
        library = Library.objects.by_code(owner).institution
        copies = Copy.objects.visible_to(actor).filter(library=library, barcode=barcode)
        if copy := for_tagging(copies).first():
            return parts_of(copy)[0], copy
    columns = {
        rule.argument.split(",")[0]: _SAMPLE_CELLS.get(element.format) or min(element.codes)
        for number, rule in rules.elements.items()
        if rule.source == COLUMN and (element := ELEMENTS[number])
    }
    part = CopyPart(
        barcode,
        isil=owner if "-" in owner else "",
        library_code=owner.removeprefix("KR-"),
        parts=parts,
        call_number="813.6 한12ㅅ",
        location="MAIN",
        title="소년이 온다",
        isbn=_SAMPLE_CELLS[Format.GTIN],
        marc_type="am",
        control_number="KMO201400001",
        columns=columns,
    )
    return part, None


def fit_part(rules: Rules, chip: Chip, part: CopyPart, encoding: str = "") -> Fit:
    others = [other.spec for other in Chip.objects.filter(frequency=chip.frequency)]
    return try_fit(rules, chip.spec, part, encoding=_encoding(encoding), other_chips=others)


def start_check(
    profile: Profile,
    version: str = "",
    *,
    library: Library,
    chip: Chip,
    encoding: str = "",
    actor: Actor,
) -> Job:
    """Queue a trial encoding of every copy that the library has not withdrawn."""
    actor.require(Role.CATALOGUER, library)
    version, rules = profile.edition(version, actor)
    Plan(rules, chip.spec, _encoding(encoding))  # a conflict is better told now than by the job
    job = jobs.enqueue(
        CHECK_JOB,
        Message("Fit check: %(profile)s on %(chip)s", profile=str(profile), chip=chip.name),
        actor=actor,
        library=library,
        params={
            "profile": profile.slug,
            "version": version,
            "definition": rules.to_json(),
            "chip": chip.slug,
            "spec": chip.spec._asdict(),
            "encoding": encoding,
        },
    )
    job.url = reverse("profiles:check", args=[job.pk])
    job.save(update_fields=["url"])
    return job


def run_check(run: jobs.Run) -> dict[str, Any]:
    params, library = run.params, run.job.library
    assert library is not None
    rules, chip = Rules.from_json(params["definition"]), ChipSpec(**params["spec"])
    plan = Plan(rules, chip, _encoding(params["encoding"]))
    copies = Copy.objects.filter(**{"branch" if library.parent_id else "library": library})
    copies = copies.exclude(status=Copy.Status.WITHDRAWN)
    total = copies.count()
    tally = run.checkpoint or {"after": 0, "checked": 0, "failed": 0, "largest": 0, "failures": []}
    for chunk in _chunks(copies, tally["after"]):
        for copy in chunk:
            try:
                tally["largest"] = max(
                    tally["largest"], *(plan.encode(p).used for p in parts_of(copy))
                )
            except EncodeError as refusal:
                tally["failed"] += 1
                if tally["failed"] <= LISTED_FAILURES:
                    failure = {"barcode": copy.barcode, "reason": refusal.message.to_json()}
                    tally["failures"].append(failure)
        tally |= {"after": chunk[-1].pk, "checked": tally["checked"] + len(chunk)}
        run.progress(tally["checked"], total, checkpoint=tally)
    return tally


def _chunks(copies: QuerySet[Copy], after: int) -> Iterator[list[Copy]]:
    while chunk := list(for_tagging(copies).filter(pk__gt=after).order_by("pk")[:_CHUNK]):
        yield chunk
        after = chunk[-1].pk


def _encoding(name: str) -> Encoding | None:
    return Encoding(name) if name else None

"""From the profiles and the chip that someone chose to the plan of a batch."""

from collections.abc import Iterable

from consortium.core.problems import Refused
from consortium.models import Library
from tags.iso28560 import Encoding
from tags.profiles.models import Chip, Profile, ProfileVersion
from tags.profiles.rules import Rules
from tags.profiles.rules.combining import ConflictError, combine
from tags.profiles.rules.plan import Plan


def current_versions(slugs: Iterable[str]) -> list[ProfileVersion]:
    """The latest published version of each profile."""
    published = {profile.slug: profile for profile in Profile.objects.published()}
    versions = []
    for slug in dict.fromkeys(slugs):
        if slug not in published or (version := published[slug].current) is None:
            raise Refused(
                "There is no published profile “%(slug)s”. These exist: %(slugs)s.",
                slug=slug,
                slugs=", ".join(sorted(published)),
            )
        versions.append(version)
    return versions


def default_profile(library: Library) -> Profile:
    """The newest profile agreed for the library's region, else the consortium's default."""
    offered = Profile.objects.for_library(library).order_by("-pk")
    of_region = (profile for profile in offered if profile.regions)
    return next(of_region, None) or Profile.objects.get(is_default=True)


def default_chip(encoding: str | None = None, versions: Iterable[ProfileVersion] = ()) -> Chip:
    """A chip for the encoding asked for, or else for the one that the profiles require."""
    wanted = encoding or max((version.rules.encoding for version in versions), default="")
    band = Chip.Frequency.UHF if wanted == Encoding.PART4 else Chip.Frequency.HF
    if chip := Chip.objects.filter(frequency=band).first():
        return chip
    raise Refused("No %(band)s chip is registered.", band=band.name)


def combined_rules(versions: Iterable[ProfileVersion]) -> Rules:
    """At most one regional and any business profiles, as one set of rules."""
    chosen = list(dict.fromkeys(versions))
    regional = [version for version in chosen if version.profile.kind == Profile.Kind.REGIONAL]
    if len(regional) > 1:
        raise ConflictError(
            "“%(first)s” and “%(second)s” are both regional profiles, and a tag can follow only "
            "one. Add business profiles to it instead.",
            first=str(regional[0].profile),
            second=str(regional[1].profile),
        )
    return combine({f"{each} [{each.profile.slug}]": each.rules for each in chosen})


def make_plan(
    versions: Iterable[ProfileVersion],
    chip: Chip,
    *,
    encoding: str | None = None,
    library: Library | None = None,
) -> Plan:
    """The encoder of a batch, or a `ConflictError` that says in words why there can be none."""
    chosen = list(versions)
    for version in chosen:
        if library and not version.profile.applies_to(library):
            raise ConflictError(
                "“%(profile)s” does not apply to the region of %(library)s.",
                profile=str(version.profile),
                library=str(library),
            )
    return Plan(combined_rules(chosen), chip.spec, Encoding(encoding) if encoding else None)

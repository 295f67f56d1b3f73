"""Identifiers for the demo's catalog, under DataCite's prefix for examples. No registrar is set."""

from consortium.core import jobs
from consortium.demo import Demo
from resolver.models import BulkIssue, Identifier, Location, Prefix
from resolver.schemes.subjects import Subject
from resolver.services import bulk, classification, issuing, lifecycle, setup
from resolver.services.drafts import Draft


def populate(demo: Demo) -> None:
    actor = demo.actor
    prefix = Prefix(prefix="10.5072", name="시연용 접두부", nbn_namespace="urn:nbn:kr:demo")
    setup.save_prefix(prefix, actor=actor)
    for library in demo.libraries:
        classification.declare_scheme(library, "KDC", actor=actor)

    # One library only, so that there is something left to issue.
    run = BulkIssue(prefix=prefix, library=demo.libraries[-1])
    for step in (bulk.preview, bulk.start):
        step(run, actor=actor)
        assert run.job is not None
        jobs.run_now(run.job)

    if edition := run.identifiers.order_by("pk").first():
        work = Identifier(kind=Identifier.Kind.WORK, title=edition.title, creators=edition.creators)
        issuing.issue(prefix, Draft(work, edition.subjects), actor=actor, editions=[edition])
    draft, final = (
        issuing.issue(prefix, _report(title, slug), actor=actor)
        for title, slug in [("협의체 연보 (초안)", "draft"), ("협의체 연보", "annual")]
    )
    lifecycle.withdraw(draft, actor=actor, reason="확정본으로 대체되었습니다.", successor=final)


def _report(title: str, slug: str) -> Draft:
    return Draft(
        Identifier(
            kind=Identifier.Kind.OBJECT,
            title=title,
            publisher="시연 도서관 협의체",
            language="kor",
            resource_type=Identifier.ResourceType.REPORT,
        ),
        [Subject("KDC", "026"), Subject("DDC", "027.4")],
        locations=[
            Location(url=f"https://reports.example/{slug}.html", attributes={"format": "html"}),
            Location(
                url=f"https://reports.example/{slug}.pdf", weight=0, attributes={"format": "pdf"}
            ),
            Location(url=f"https://mirror.example/{slug}.html", country="JP", weight=0),
        ],
    )

"""Loans and the dashboard's figures as Excel workbooks."""

import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from django.http import FileResponse
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from consortium.core.problems import Refused
from consortium.core.sheets import write_xlsx
from ill.dashboard.figures import Dashboard
from ill.models import Loan
from ill.models.loans import LoanQuerySet

MAX_LOANS = 50_000


def of_loans(loans: LoanQuerySet) -> FileResponse:
    """The reader's reference is left out: a file would outlive its erasure."""
    if loans[MAX_LOANS : MAX_LOANS + 1].exists():
        raise Refused(
            "At most %(limit)s loans are exported at once. Narrow the filters.", limit=MAX_LOANS
        )
    headers = [
        *(_("Loan number"), _("title"), _("author"), _("volume"), "ISBN", _("barcode")),
        *(_("lender"), _("borrower"), _("state"), _("Overdue"), _("reason for refusal"), _("due")),
        *(pgettext("loan", "Requested"), pgettext("loan", "Shipped"), pgettext("loan", "Received")),
        *(_("Sent home"), pgettext("loan", "Closed")),
    ]
    return _workbook("loans", headers, map(_row, loans.with_parties().iterator()))


def _row(loan: Loan) -> list[object]:
    times = (
        loan.requested_at,
        loan.shipped_at,
        loan.received_at,
        loan.sent_back_at,
        loan.closed_at,
    )
    return [
        *(loan.number, loan.title, loan.author, loan.volume, loan.isbn, loan.barcode),
        *(str(loan.lending_party), str(loan.borrowing_party), loan.get_state_display()),
        _("Overdue") if loan.is_overdue else "",
        loan.get_reason_display(),
        loan.due_on.isoformat() if loan.due_on else "",
        *map(_minute, times),
    ]


def _minute(time: datetime | None) -> str:
    return f"{timezone.localtime(time):%Y-%m-%d %H:%M}" if time else ""


def of_dashboard(board: Dashboard) -> FileResponse:
    headers = [_("Chart"), _("Of what"), _("Measure"), _("Value")]
    return _workbook("loan-dashboard", headers, _figures(board))


def _figures(board: Dashboard) -> Iterator[tuple[str, str, str, float]]:
    loans = _("Loans")
    for heading, figures in (
        (_("Needs action today"), board.needs),
        (_("Loans by state"), board.states),
        (_("Time in transit so far"), board.in_transit),
        (_("Overdue"), board.overdue),
        (_("Reasons for refusal"), board.reasons),
    ):
        yield from ((heading, figure.label, loans, figure.count) for figure in figures)
    for leg in board.legs:
        heading, name = _("Time for each leg"), leg.loans.label
        yield heading, name, loans, leg.loans.count
        yield heading, name, _("Median, in hours"), leg.median_hours
        yield heading, name, _("90th percentile, in hours"), leg.p90_hours
    for rate in board.fill_rates:
        for figure in (rate.filled, rate.unfilled):
            yield _("Fill rate"), rate.label, figure.label, figure.count
        if rate.percent is not None:
            yield _("Fill rate"), rate.label, "%", rate.percent
    for balance in board.balances:
        for figure in (balance.lent, balance.borrowed):
            yield _("Lent against borrowed"), balance.library, figure.label, figure.count
    for row in board.flows:
        for figure in (figure for figure in row.borrowers if figure.count):
            yield (
                _("Flows between libraries"),
                f"{row.lender} → {figure.label}",
                loans,
                figure.count,
            )


def _workbook(name: str, headers: list[str], rows: Iterable[Sequence[object]]) -> FileResponse:
    file = io.BytesIO()
    write_xlsx(file, [str(capfirst(header)) for header in headers], rows)
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=f"{name}-{timezone.localdate()}.xlsx")

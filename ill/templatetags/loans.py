from collections.abc import Iterable
from typing import Any

from django import template
from django.utils.html import format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from consortium.templatetags.portal import badge
from ill.choices import STEPS
from ill.dashboard.figures import Dashboard, Figure
from ill.models import Exchange, Loan
from ill.rules.transitions import AWAY, State, Step
from tags.labels.rendering.design import Symbology

register = template.Library()

_TONES = {State.COMPLETED: "success", State.UNFILLED: "warning", State.LOST: "danger"}
_HEAT_LEVELS = 4


@register.simple_tag
def loan_badges(loan: Loan) -> SafeString:
    """The state, and whatever else is true of the loan."""
    state = State(loan.state)
    badges = [
        badge(loan.get_state_display(), _TONES.get(state, "info" if state in AWAY else "neutral"))
    ]
    marks = (
        (loan.called_off, STEPS[Step.CALL_OFF], "warning"),
        (loan.is_overdue, STEPS[Step.MARK_OVERDUE], "danger"),
        (loan.recalled, STEPS[Step.RECALL], "danger"),
        (loan.cancel_asked, STEPS[Step.ASK_CANCEL], "warning"),
        (loan.renewal_asked, STEPS[Step.ASK_RENEWAL], "warning"),
        (loan.passed_to_id, _("Passed on"), "neutral"),
    )
    badges += [badge(text, tone) for holds, text, tone in marks if holds]
    return format_html_join(" ", "{}", ((each,) for each in badges))


@register.simple_tag
def exchange_badge(exchange: Exchange) -> SafeString:
    tones = {"waiting": "info", "confirmed": "success", "refused": "danger", "failed": "danger"}
    return badge(exchange.get_state_display(), tones.get(exchange.state, "neutral"))


@register.inclusion_tag("ill/_barcode.html")
def barcode(text: str) -> dict[str, Any]:
    """Code 128, as the bars of an inline drawing."""
    from tags.labels.rendering.barcodes import fit_bars  # slow to import, and seldom needed

    widths = fit_bars(text, Symbology.CODE128, width=10_000, dpi=300)
    quiet = position = 10 * min(widths)
    bars = []
    for index, width in enumerate(widths):
        if index % 2 == 0:
            bars.append(f"M{position} 0h{width}v1h-{width}z")
        position += width
    return {"text": text, "path": "".join(bars), "width": str(position + quiet)}


@register.inclusion_tag("ill/_bars.html")
def bars(figures: Iterable[Figure]) -> dict[str, Any]:
    listed = list(figures)
    return {"figures": listed, "top": max((figure.count for figure in listed), default=0)}


@register.simple_tag
def chart_scales(board: Dashboard) -> dict[str, float]:
    """The largest value of each chart that has several series."""
    pairs = ((balance.lent, balance.borrowed) for balance in board.balances)
    return {
        "legs": max((leg.p90_hours for leg in board.legs), default=0),
        "balances": max((figure.count for pair in pairs for figure in pair), default=0),
        "flows": max((each.count for row in board.flows for each in row.borrowers), default=0),
    }


@register.filter
def heat(count: int, top: int) -> int:
    return -(-_HEAT_LEVELS * count // top) if top else 0


@register.filter
def duration(hours: float) -> str:
    if hours < 48:
        return _("%(count)s h") % {"count": f"{hours:.0f}"}
    return _("%(count)s days") % {"count": f"{hours / 24:.1f}"}

"""The barcodes that two merged libraries both used."""

from collections.abc import Iterator

from django.http import StreamingHttpResponse
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_GET

from catalog.services import clashes
from catalog.tables import ClashTable
from consortium.core.access import ActorRequest
from consortium.core.views.generic import Action, ListPage, download


class ClashList(ListPage):
    title = _("Shared barcodes")
    intro = _(
        "These copies came in a merger, with a barcode that another copy has. Both can be lent. "
        "Put a new barcode on the book, and enter it here and in your library system."
    )
    empty_text = _("No two copies share a barcode.")
    queryset = clashes.open_clashes()
    table_class = ClashTable

    def get_actions(self) -> Iterator[Action]:
        yield Action("CSV", reverse("catalog:clashes-download"))


@require_GET
def as_csv(request: ActorRequest) -> StreamingHttpResponse:
    chunks = clashes.as_csv(clashes.open_clashes().visible_to(request.actor), excel=True)
    return download(chunks, "shared-barcodes.csv", "text/csv; charset=utf-8")

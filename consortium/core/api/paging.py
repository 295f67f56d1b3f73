from typing import Any

from rest_framework.pagination import PageNumberPagination

from consortium.core.paging import sorted_for


class Paging(PageNumberPagination):
    page_size = 50
    page_size_query_param = "page_size"
    max_page_size = 1000

    def paginate_queryset(self, queryset: Any, request: Any, view: Any = None) -> list[Any] | None:
        return super().paginate_queryset(sorted_for(request.actor, queryset), request, view)

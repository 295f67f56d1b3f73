"""Search, records and titles, which are open to readers unless the administrator closes them."""

from typing import Any

from django.db.models import Prefetch, QuerySet
from django.http.response import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import generics, mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.response import Response

from catalog import marc, services
from catalog.api import serializers as shapes
from catalog.extensions import extra_cells
from catalog.filters import RecordFilter
from catalog.forms import SEARCH_FIELDS, SORT_ORDERS, SearchForm
from catalog.models import Copy, Freshness, Record, UnionGroup
from catalog.search.facets import facets_of
from catalog.search.holders import with_is_held
from catalog.search.index import closed_libraries
from catalog.search.results import Matches, search_is_public
from catalog.services import exports
from catalog.views import downloads
from consortium.core.api.auth import ApiRequest, SignedIn
from consortium.core.api.base import (
    OwnedViewSet,
    SettingsEndpoint,
    validated,
)
from consortium.core.api.guards import GuardedView
from consortium.core.api.paging import CURSOR_HELP, Paging

_RECORDS = with_is_held(Record.objects.select_related("library").defer("data"))
_AS_MARC = extend_schema(
    parameters=[OpenApiParameter("format", enum=list(marc.FORMATS)), OpenApiParameter("encoding")],
    responses={(200, "application/octet-stream", "*/*"): OpenApiTypes.BINARY},
)


class ForReaders(BasePermission):
    def has_permission(self, request: Any, view: Any) -> bool:
        is_open = request.method in SAFE_METHODS and search_is_public()
        return is_open or SignedIn().has_permission(request, view)


class SearchView(generics.GenericAPIView[Any]):
    """Records that match, best first. Records of one edition have the same `group`."""

    permission_classes = [ForReaders]
    pagination_class = None

    @extend_schema(
        parameters=[
            OpenApiParameter("q", description='All words must match; "quoted words" side by side.'),
            OpenApiParameter("field", enum=[name for name, _ in SEARCH_FIELDS]),
            OpenApiParameter("sort", enum=[name for name, _ in SORT_ORDERS if name]),
            OpenApiParameter("library", description="Only what this library or branch holds."),
            OpenApiParameter("main_class", description="Such as kdc8, ddc5 or lccq."),
            OpenApiParameter("language", description="A MARC code, such as kor."),
            OpenApiParameter("expand", bool, description="Also find other forms of a name."),
            OpenApiParameter("cursor", description=CURSOR_HELP),
            *(
                OpenApiParameter(name, int)
                for name in ("year_from", "year_to", "page", "page_size")
            ),
        ],
        responses=shapes.SearchPageSerializer,
    )
    def get(self, request: ApiRequest) -> Response:
        form = SearchForm(request.query_params)
        if not form.is_valid():
            raise serializers.ValidationError(
                {name: [*map(str, why)] for name, why in form.errors.items()}
            )
        search, paging = form.search(), Paging()
        matches: Any = Matches(search)
        pks: list[int] = paging.paginate_queryset(matches, request) or []
        records = _RECORDS.in_bulk(pks)
        page = paging.get_paginated_response([records[pk] for pk in pks if pk in records]).data
        page["facets"] = facets_of(search.counted)
        page["facets_are_partial"] = search.counts_are_partial
        return Response(shapes.SearchPageSerializer({**page, "notes": search.notes}).data)


class RecordViewSet(mixins.DestroyModelMixin, OwnedViewSet):
    """Every library's records. Only its own library sees what one holds of prices and notes."""

    queryset = _RECORDS
    serializer_class = shapes.RecordSerializer
    filterset_class = RecordFilter
    permission_classes = [ForReaders]

    def perform_destroy(self, instance: Record) -> None:
        services.delete_record(instance, actor=self.request.actor)

    @_AS_MARC
    @action(detail=True, url_path="marc", url_name="marc")
    def as_marc(self, request: ApiRequest, pk: str) -> HttpResponseBase:
        """One record in a MARC form."""
        return self._streamed(Record.objects.filter(pk=self.get_object().pk), f"record-{pk}")

    @_AS_MARC
    @extend_schema(filters=True)
    @action(detail=False, permission_classes=[SignedIn], pagination_class=None)
    def download(self, request: ApiRequest) -> HttpResponseBase:
        """The filtered records as one file. `Jangseo-Losses` counts what it could not hold."""
        return self._streamed(self.filter_queryset(Record.objects.all()), "records")

    def _streamed(self, records: QuerySet[Record], name: str) -> HttpResponseBase:
        params = self.request.query_params
        format, encoding = params.get("format", "marcxml"), params.get("encoding", "")
        writer = exports.Writer(records, self.request.actor)
        return downloads.records_file(writer, name, format, encoding)


class TitleViewSet(GuardedView, viewsets.ReadOnlyModelViewSet[UnionGroup]):
    """Each title is the records, of any library, that describe one edition."""

    request: ApiRequest
    queryset = UnionGroup.objects.prefetch_related(Prefetch("records", _RECORDS)).order_by("pk")
    serializer_class = shapes.TitleSerializer
    permission_classes = [ForReaders]
    lookup_value_regex = OwnedViewSet.lookup_value_regex

    @extend_schema(responses=shapes.HoldingSerializer(many=True))
    @action(detail=True)
    def holdings(self, request: ApiRequest, pk: str) -> Response:
        copies: Any = Copy.objects.filter(record__group=self.get_object())
        copies = copies.exclude(library__in=closed_libraries())
        if not request.actor.is_known:
            copies = copies.exclude(status=Copy.Status.WITHDRAWN)
        page: Any = self.paginate_queryset(copies.select_related("library", "branch__parent"))
        as_of = Freshness.objects.as_of(copy.branch_id or copy.library_id for copy in page)
        context = {"cells": extra_cells(page), "as_of": as_of}
        shown = shapes.HoldingSerializer(page, many=True, context=context)
        return self.get_paginated_response(shown.data)

    @extend_schema(request=shapes.JoinSerializer)
    @action(detail=True, methods=["post"])
    def join(self, request: ApiRequest, pk: str) -> Response:
        """For staff: move other titles' records into this one."""
        request.actor.require_staff()
        given = validated(shapes.JoinSerializer, request.data)
        services.join_groups(self.get_object(), given["titles"], actor=request.actor)
        return Response(shapes.TitleSerializer(self.get_object()).data)

    @extend_schema(request=shapes.SplitSerializer)
    @action(detail=True, methods=["post"])
    def split(self, request: ApiRequest, pk: str) -> Response:
        """For staff: make some of this title's records a new title, which is the answer."""
        request.actor.require_staff()
        given = validated(shapes.SplitSerializer, request.data)
        records = given["records"]
        new = services.split_group(self.get_object(), records, actor=request.actor)
        return Response(shapes.TitleSerializer(self.get_queryset().get(pk=new.pk)).data)


class SettingsView(SettingsEndpoint):
    """For administrators."""

    serializer_class = shapes.CatalogSettingsSerializer

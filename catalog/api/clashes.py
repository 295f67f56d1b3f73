"""The barcodes that two merged libraries both used."""

from django.http import StreamingHttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action

from catalog.models import Provenance
from catalog.services import clashes
from consortium.core.api.auth import ApiRequest
from consortium.core.api.base import CsvOptions, LibraryCodeField, OwnedViewSet, validated
from consortium.core.views.generic import download


class SharedBarcodeSerializer(serializers.ModelSerializer[Provenance]):
    library = LibraryCodeField(source="copy.library", read_only=True)
    former_library = LibraryCodeField(source="library", read_only=True)
    listed_as = serializers.CharField(source="stand_in", read_only=True)
    title = serializers.CharField(source="copy.title", read_only=True)
    other_title = serializers.CharField(read_only=True, allow_null=True)

    class Meta:
        model = Provenance
        fields = [
            *("id", "barcode", "library", "former_library"),
            *("copy", "listed_as", "title", "other_title"),
        ]


class SharedBarcodeViewSet(OwnedViewSet):
    """Copies that came in a merger with a barcode in use. Give the `copy` a new one."""

    queryset = clashes.open_clashes()
    serializer_class = SharedBarcodeSerializer

    @extend_schema(parameters=[CsvOptions], responses={(200, "text/csv"): str})
    @action(detail=False, pagination_class=None)
    def download(self, request: ApiRequest) -> StreamingHttpResponse:
        chunks = clashes.as_csv(self.get_queryset(), **validated(CsvOptions, request.query_params))
        return download(chunks, "shared-barcodes.csv", "text/csv; charset=utf-8")

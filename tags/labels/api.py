from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers
from rest_framework.decorators import action

from consortium.core.api.auth import ApiRequest
from consortium.core.api.base import (
    CreateMixin,
    LibraryCodeField,
    OwnedViewSet,
    SavingSerializer,
    UpdateMixin,
    validated,
)
from tags.labels import services
from tags.labels.filters import TemplateFilters
from tags.labels.forms import DesignForm
from tags.labels.models import LabelTemplate
from tags.labels.rendering.design import PRINTER_DPIS


@extend_schema_field(int)
class TemplateField(serializers.PrimaryKeyRelatedField[LabelTemplate]):
    """The id of a template that the caller may see."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(pk_field=serializers.IntegerField(), **kwargs)

    def get_queryset(self) -> Any:
        return LabelTemplate.objects.visible_to(self.context["request"].actor)


class LabelTemplateSerializer(SavingSerializer):
    library = LibraryCodeField(allow_null=True, help_text="Null for all member libraries.")

    store = staticmethod(services.save_template)  # type: ignore[assignment]

    class Meta:
        model = LabelTemplate
        fields = ["id", "slug", "name", "library", *DesignForm.Meta.fields]


class _SampleSerializer(serializers.Serializer[Any]):
    dpi = serializers.ChoiceField(PRINTER_DPIS, default=PRINTER_DPIS[0])
    barcode = serializers.CharField(required=False, max_length=100)


class LabelTemplateViewSet(CreateMixin, UpdateMixin, mixins.DestroyModelMixin, OwnedViewSet):
    """The size and barcode type of printed labels. Lengths are in millimetres."""

    queryset = LabelTemplate.objects.select_related("library__parent")
    serializer_class = LabelTemplateSerializer
    filterset_class = TemplateFilters

    def perform_destroy(self, instance: Any) -> None:
        services.delete_template(instance, actor=self.request.actor)

    @extend_schema(
        parameters=[_SampleSerializer], responses={(200, "image/png"): OpenApiTypes.BINARY}
    )
    @action(detail=True)
    def preview(self, request: ApiRequest, pk: str) -> HttpResponse:
        """A sample label, dot for dot as a printer gets it."""
        template, sample = self.get_object(), validated(_SampleSerializer, request.query_params)
        png = services.sample_png(template, **sample)
        return HttpResponse(png, content_type="image/png")

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def sheet(self, request: ApiRequest, pk: str) -> HttpResponse:
        """An A4 sheet of sample labels."""
        return HttpResponse(
            services.sample_sheet(self.get_object()), content_type="application/pdf"
        )

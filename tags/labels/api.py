from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers
from rest_framework.decorators import action

from consortium.core.api.auth import ApiRequest
from consortium.core.api.base import LibraryCodeField, OwnedViewSet
from consortium.core.problems import Refused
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


class LabelTemplateSerializer(serializers.ModelSerializer[LabelTemplate]):
    library = LibraryCodeField(allow_null=True, help_text="Null for all member libraries.")

    class Meta:
        model = LabelTemplate
        fields = ["id", "slug", "name", "library", *DesignForm.Meta.fields]

    def create(self, validated_data: dict[str, Any]) -> LabelTemplate:
        return self.update(LabelTemplate(), validated_data)

    def update(self, instance: LabelTemplate, validated_data: dict[str, Any]) -> LabelTemplate:
        if instance.pk and validated_data.get("library", instance.library) != instance.library:
            raise Refused("A template cannot move to another library. Make a copy of it.")
        for name, value in validated_data.items():
            setattr(instance, name, value)
        return services.save_template(instance, actor=self.context["request"].actor)


class _SampleSerializer(serializers.Serializer[Any]):
    dpi = serializers.ChoiceField(PRINTER_DPIS, default=PRINTER_DPIS[0])
    barcode = serializers.CharField(required=False, max_length=100)


class LabelTemplateViewSet(
    mixins.CreateModelMixin, mixins.UpdateModelMixin, mixins.DestroyModelMixin, OwnedViewSet
):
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
        template, sample = self.get_object(), _SampleSerializer(data=request.query_params)
        sample.is_valid(raise_exception=True)
        png = services.sample_png(template, **sample.validated_data)
        return HttpResponse(png, content_type="image/png")

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def sheet(self, request: ApiRequest, pk: str) -> HttpResponse:
        """An A4 sheet of sample labels."""
        return HttpResponse(
            services.sample_sheet(self.get_object()), content_type="application/pdf"
        )

from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.response import Response

from consortium.core.api.auth import ApiRequest
from consortium.core.api.base import (
    CreateMixin,
    LibraryCodeField,
    OwnedViewSet,
    validated,
)
from consortium.core.views.generic import XLSX
from ill.dashboard import figures, mail, workbooks
from ill.models import Subscription


class LoanFigureSerializer(serializers.Serializer[Any]):
    label = serializers.CharField()  # type: ignore[assignment]
    count = serializers.IntegerField()
    query = serializers.CharField(help_text="The filters that list these loans.")


class LoanLegSerializer(serializers.Serializer[Any]):
    loans = LoanFigureSerializer()
    median_hours = serializers.FloatField()
    p90_hours = serializers.FloatField()


class FillRateSerializer(serializers.Serializer[Any]):
    label = serializers.CharField()  # type: ignore[assignment]
    percent = serializers.IntegerField(allow_null=True)
    filled = LoanFigureSerializer()
    unfilled = LoanFigureSerializer()


class LoanBalanceSerializer(serializers.Serializer[Any]):
    library = serializers.CharField()
    lent = LoanFigureSerializer()
    borrowed = LoanFigureSerializer()


class LoanFlowsSerializer(serializers.Serializer[Any]):
    lender = serializers.CharField()
    borrowers = LoanFigureSerializer(many=True)


class LoanDashboardSerializer(serializers.Serializer[Any]):
    needs = LoanFigureSerializer(many=True)
    states = LoanFigureSerializer(many=True)
    in_transit = LoanFigureSerializer(many=True)
    overdue = LoanFigureSerializer(many=True)
    first_day = serializers.DateField()
    counted_at = serializers.DateTimeField(
        allow_null=True, help_text="When the period's statistics were made, if not just now."
    )
    legs = LoanLegSerializer(many=True)
    fill_rates = FillRateSerializer(many=True)
    reasons = LoanFigureSerializer(many=True)
    balances = LoanBalanceSerializer(many=True)
    flows = LoanFlowsSerializer(many=True)


class _DashboardQuery(serializers.Serializer[Any]):
    library = LibraryCodeField(required=False)
    days = serializers.ChoiceField(figures.PERIODS, default=figures.DEFAULT_PERIOD)
    closed = serializers.BooleanField(default=False)


def _board(request: ApiRequest) -> figures.Dashboard:
    return figures.dashboard(request.actor, **validated(_DashboardQuery, request.query_params))


class DashboardViewSet(viewsets.ViewSet):
    @extend_schema(parameters=[_DashboardQuery], responses=LoanDashboardSerializer)
    @action(detail=False, url_path="dashboard")
    def dashboard(self, request: ApiRequest) -> Response:
        """The dashboard's figures, for one library or for all that the caller sees."""
        return Response(LoanDashboardSerializer(_board(request)).data)

    @extend_schema(parameters=[_DashboardQuery], responses={(200, XLSX): OpenApiTypes.BINARY})
    @action(detail=False, url_path="dashboard/export")
    def export(self, request: ApiRequest) -> Any:
        """The same as an Excel workbook."""
        return workbooks.of_dashboard(_board(request))


class DailyMailSerializer(serializers.ModelSerializer[Subscription]):
    library = LibraryCodeField(required=False, allow_null=True)

    class Meta:
        model = Subscription
        fields = ["id", "library", "language", "last_sent_on"]
        read_only_fields = ["language", "last_sent_on"]
        validators: list[Any] = []  # Subscribing twice is harmless.

    def create(self, given: dict[str, Any]) -> Subscription:
        return mail.subscribe(self.context["request"].actor, given.get("library"))


class SubscriptionViewSet(CreateMixin, mixins.DestroyModelMixin, OwnedViewSet):
    """The signed-in person's daily e-mails."""

    queryset = Subscription.objects.select_related("library__parent")
    serializer_class = DailyMailSerializer

    def perform_destroy(self, instance: Subscription) -> None:
        mail.unsubscribe(self.request.actor, instance.library)

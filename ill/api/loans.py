from typing import Any

from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from catalog.models import UnionGroup
from consortium.core.api.auth import ApiRequest
from consortium.core.api.base import (
    LibraryCodeField,
    OwnedViewSet,
    validated,
)
from consortium.core.problems import Refused
from consortium.core.views.generic import XLSX
from consortium.models import Role
from ill.choices import COMMANDS, RefusalReason
from ill.dashboard import workbooks
from ill.filters import LoanFilters
from ill.models import Event, Loan, Partner
from ill.rules.transitions import Step
from ill.services import crates, requests, steps


class _IdField(serializers.IntegerField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(min_value=1, max_value=2**63 - 1, **kwargs)


class LoanSerializer(serializers.ModelSerializer[Loan]):
    lender = serializers.CharField(source="lending_party.code", read_only=True)
    borrower = serializers.CharField(source="borrowing_party.code", read_only=True)
    overdue = serializers.BooleanField(source="is_overdue", read_only=True)
    reader_reference = serializers.SerializerMethodField(help_text="Shown to the borrower alone.")

    class Meta:
        model = Loan
        fields = [
            *("id", "number", "transaction", "state", "lender", "borrower", "partner"),
            *("title", "author", "isbn", "volume", "record", "copy", "barcode", "reader_reference"),
            *("overdue", "recalled", "called_off", "cancel_asked", "renewal_asked"),
            *("reason", "passed_to", "crate", "renewals", "due_on", "since", "requested_at"),
            *("shipped_at", "received_at", "sent_back_at", "closed_at", "updated_at"),
        ]
        read_only_fields = fields

    def get_reader_reference(self, loan: Loan) -> str:
        return loan.reader_reference_for(self.context["request"].actor)


class LoanEventSerializer(serializers.ModelSerializer[Event]):
    place = LibraryCodeField(read_only=True, allow_null=True)

    class Meta:
        model = Event
        fields = ["id", "step", "at", "actor_name", "place", "crate", "note", "implied", "undone"]
        read_only_fields = fields


class LoanDetailSerializer(LoanSerializer):
    events = LoanEventSerializer(many=True, read_only=True)
    next_steps = serializers.SerializerMethodField()

    class Meta(LoanSerializer.Meta):
        fields = [*LoanSerializer.Meta.fields, "events", "next_steps"]

    @extend_schema_field(serializers.ListField(child=serializers.ChoiceField(list(COMMANDS))))
    def get_next_steps(self, loan: Loan) -> list[Step]:
        return steps.available_steps(loan, self.context["request"].actor)


class PullSerializer(LoanSerializer):
    location = serializers.CharField(source="copy.location", default="", read_only=True)
    call_number = serializers.CharField(source="copy.call_number", default="", read_only=True)

    class Meta(LoanSerializer.Meta):
        fields = [*LoanSerializer.Meta.fields, "location", "call_number"]


class NewLoanSerializer(serializers.Serializer[Any]):
    """Give `group` to ask a member, or `partner` and `title` to ask outside the consortium."""

    borrower = LibraryCodeField(help_text="The library or branch where the reader collects it.")
    group = _IdField(required=False, help_text="The title in the union catalog.")
    lender = LibraryCodeField(required=False, help_text="Left out, the best is chosen.")
    partner = serializers.CharField(required=False, help_text="A partner's agency identifier.")
    title = serializers.CharField(max_length=500, required=False)
    author = serializers.CharField(max_length=300, default="", allow_blank=True)
    isbn = serializers.CharField(max_length=40, default="", allow_blank=True)
    volume = serializers.CharField(max_length=100, default="", allow_blank=True)
    reader_reference = serializers.CharField(max_length=60, default="", allow_blank=True)
    note = serializers.CharField(max_length=500, default="", allow_blank=True)

    def validate(self, given: dict[str, Any]) -> dict[str, Any]:
        outside = "partner" in given
        if outside == ("group" in given) or (outside and "title" not in given):
            raise serializers.ValidationError(_("Give either a group, or a partner and a title."))
        return given


class LoanStepSerializer(serializers.Serializer[Any]):
    step = serializers.ChoiceField(list(COMMANDS))
    note = serializers.CharField(max_length=2000, required=False, allow_blank=True)
    reason = serializers.ChoiceField(RefusalReason.values, required=False)
    due_on = serializers.DateField(required=False)
    barcode = serializers.CharField(max_length=200, required=False, allow_blank=True)


class LoanUndoSerializer(serializers.Serializer[Any]):
    event = _IdField()


class _LendersQuery(serializers.Serializer[Any]):
    borrower = LibraryCodeField()
    group = _IdField()
    volume = serializers.CharField(max_length=100, default="", allow_blank=True)


class _LibraryQuery(serializers.Serializer[Any]):
    library = LibraryCodeField()


class LenderSerializer(serializers.Serializer[Any]):
    library = LibraryCodeField()
    free = serializers.IntegerField(help_text="Copies on the shelf.")
    balance = serializers.IntegerField(help_text="Lent less borrowed, over 90 days.")


def _group(pk: int) -> UnionGroup:
    group = UnionGroup.objects.filter(pk=pk).first()
    if group is None:
        raise Refused("The union catalog has no title %(id)s.", id=pk)
    return group


class LoanViewSet(OwnedViewSet):
    """Interlibrary loans. A list leaves closed ones out unless `closed` or `updated_since`."""

    queryset = Loan.objects.with_parties()
    serializer_class = LoanSerializer
    filterset_class = LoanFilters

    def filter_queryset(self, queryset: Any) -> Any:
        return queryset if self.detail else super().filter_queryset(queryset)

    def represent(self, saved: Loan) -> Any:
        return LoanDetailSerializer(saved, context={"request": self.request}).data

    def _detailed(self, loan: Loan) -> Response:
        return Response(self.represent(loan))

    @extend_schema(responses=LoanDetailSerializer)
    def retrieve(self, request: Any, *args: Any, **kwargs: Any) -> Response:
        return self._detailed(self.get_object())

    @extend_schema(request=NewLoanSerializer, responses={201: LoanDetailSerializer})
    def create(self, request: ApiRequest) -> Response:
        return self.save(shape=NewLoanSerializer)

    def perform_create(self, serializer: Any) -> None:
        given = serializer.validated_data
        borrower = given["borrower"]
        common = {name: given[name] for name in ("volume", "reader_reference", "note")}
        common["actor"] = self.request.actor
        if "group" in given:
            group, lender = _group(given["group"]), given.get("lender")
            serializer.instance = requests.request_loan(borrower, group, lender=lender, **common)
            return
        partner = Partner.objects.with_code(given["partner"]).first()
        if partner is None:
            raise Refused("No partner has the identifier %(code)s.", code=given["partner"])
        common |= {name: given[name] for name in ("title", "author", "isbn")}
        serializer.instance = requests.request_from_partner(borrower, partner, **common)

    @extend_schema(request=LoanStepSerializer, responses=LoanDetailSerializer)
    @action(detail=True, methods=["post"])
    def steps(self, request: ApiRequest, pk: str) -> Response:
        """Take one of the loan's `next_steps`."""
        loan, given = self.get_object(), validated(LoanStepSerializer, request.data)
        step = Step(given.pop("step"))
        return self._detailed(steps.take_step(loan, step, actor=request.actor, **given))

    @extend_schema(request=LoanUndoSerializer, responses=LoanDetailSerializer)
    @action(detail=True, methods=["post"])
    def undo(self, request: ApiRequest, pk: str) -> Response:
        """Take back the latest step."""
        events = self.get_object().events
        event = get_object_or_404(events, pk=validated(LoanUndoSerializer, request.data)["event"])
        return self._detailed(steps.undo(event, actor=request.actor))

    @extend_schema(parameters=[_LendersQuery], responses=LenderSerializer(many=True), filters=False)
    @action(detail=False)
    def lenders(self, request: ApiRequest) -> Response:
        """Whom a library could ask for a title, best first."""
        given = validated(_LendersQuery, request.query_params)
        request.actor.require(Role.ILL_DESK, given["borrower"])
        group = _group(given["group"])
        found = requests.propose_lenders(given["borrower"], group, volume=given["volume"])
        return self._page(found, LenderSerializer)

    @extend_schema(parameters=[_LibraryQuery], responses=PullSerializer(many=True), filters=False)
    @action(detail=False, url_path="pull-list")
    def pull_list(self, request: ApiRequest) -> Response:
        """The requests that wait at a library or branch, in shelf order."""
        library = validated(_LibraryQuery, request.query_params)["library"]
        return self._page(crates.pull_list(library, actor=request.actor), PullSerializer)

    @extend_schema(responses={(200, XLSX): OpenApiTypes.BINARY}, filters=True)
    @action(detail=False, pagination_class=None)
    def export(self, request: ApiRequest) -> Any:
        """The filtered list as an Excel workbook."""
        return workbooks.of_loans(self.filter_queryset(self.get_queryset()))

    def _page(self, rows: Any, serializer: Any) -> Response:
        page = self.paginate_queryset(rows)
        data = serializer(page, many=True, context={"request": self.request}).data
        return self.get_paginated_response(data)

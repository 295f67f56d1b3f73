import io
import json
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.response import Response

from catalog import marc
from catalog.cataloguing import definitions, display, services, validation
from catalog.cataloguing.forms import MAX_NEW_COPIES, MAX_TEXT, QUESTIONS
from catalog.cataloguing.models import DIALECTS, Revision
from catalog.cataloguing.rules import book
from catalog.marc.marcjson import record_json
from catalog.models import Copy, Record
from catalog.services import StaleRecordError, shown_entry
from consortium.core.api.auth import ApiRequest
from consortium.core.api.base import (
    LibraryCodeField,
    MessageField,
    SavingView,
    validated,
)
from consortium.core.problems import Message, Refused
from consortium.core.wording import say

_Serializer = serializers.Serializer[Any]


class BookSerializer(_Serializer):
    """Names, keywords and notes come one to a line. What is left out is not changed."""

    def get_fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = {
            name: serializers.CharField(required=False, allow_blank=True, max_length=MAX_TEXT)
            for name in QUESTIONS
        }
        return fields | {
            "language": serializers.RegexField("^[a-z]{3}$", required=False, allow_blank=True)
        }


class NewCopySerializer(serializers.ModelSerializer[Copy]):
    class Meta:
        model = Copy
        fields = [
            "barcode", "call_number", "location", "volume", "copy_number", "status", "part_count",
            "price", "donor", "note",
        ]  # fmt: skip


class _ContentSerializer(_Serializer):
    book = BookSerializer(required=False)
    marc = serializers.DictField(required=False, help_text="The whole record as MARC-in-JSON.")
    copies = NewCopySerializer(many=True, required=False, max_length=MAX_NEW_COPIES)  # type: ignore[call-arg]


class NewRecordSerializer(_ContentSerializer):
    library = LibraryCodeField()
    dialect = serializers.ChoiceField(DIALECTS, default=marc.Dialect.KORMARC.value)


class VersionSerializer(_Serializer):
    version = serializers.IntegerField(
        min_value=1, max_value=2**31, help_text="The version that was read."
    )


class _FollowingSerializer(VersionSerializer):
    renames = serializers.DictField(
        child=serializers.CharField(allow_blank=True, max_length=255),
        required=False,
        help_text='For a barcode that leaves the record: the new one, or "" if it has none.',
    )
    carry_call_number = serializers.BooleanField(
        required=False, help_text="Also take the suggested `call_number_offers`."
    )


class ChangeSerializer(_FollowingSerializer, _ContentSerializer):
    pass


class CarrySerializer(VersionSerializer):
    copies = serializers.DictField(
        child=serializers.CharField(),
        required=False,
        help_text="Barcodes, each with the call number offered to it. Without it, the suggested.",
    )


class CallNumberOfferSerializer(_Serializer):
    barcode = serializers.CharField(source="copy.barcode")
    present = serializers.CharField(source="copy.call_number")
    call_number = serializers.CharField()
    is_suggested = serializers.BooleanField()


class RestoreSerializer(_FollowingSerializer):
    restore = serializers.IntegerField(
        min_value=1, max_value=2**31, help_text="The version to bring back."
    )


class FactSerializer(_Serializer):
    name = serializers.CharField(source="label")
    texts = serializers.ListField(source="values", child=serializers.CharField())


class LabelledPartSerializer(_Serializer):
    code = serializers.CharField()
    name = serializers.CharField(source="label")
    value = serializers.CharField()
    meaning = serializers.CharField()


class LabelledFieldSerializer(_Serializer):
    tag = serializers.CharField()
    name = serializers.CharField(source="label")
    text = serializers.CharField()
    codes = LabelledPartSerializer(many=True)
    subfields = LabelledPartSerializer(many=True)


class FindingSerializer(_Serializer):
    tag = serializers.CharField()
    message = MessageField()
    is_error = serializers.BooleanField()


class CataloguedRecordSerializer(_Serializer):
    id = serializers.IntegerField()
    version = serializers.IntegerField()
    dialect = serializers.ChoiceField(DIALECTS)
    book = BookSerializer()
    marc = serializers.DictField()
    plain = FactSerializer(many=True)
    labelled = LabelledFieldSerializer(many=True)
    raw = serializers.CharField()
    findings = FindingSerializer(many=True)
    call_number_offers = CallNumberOfferSerializer(many=True)
    shelf_class_offer = serializers.CharField(help_text="What taking them writes to 090 $a.")


class FieldChangeSerializer(_Serializer):
    added = serializers.BooleanField()
    tag = serializers.CharField()
    text = serializers.CharField()


class RevisionSerializer(serializers.ModelSerializer[Revision]):
    changes = FieldChangeSerializer(many=True, help_text="From this version to the next.")

    class Meta:
        model = Revision
        fields = ["version", "replaced_at", "replaced_by", "changes"]


_SAVED = {
    200: CataloguedRecordSerializer,
    409: OpenApiResponse(description="Someone else has changed the record since that version."),
}


def _from_json(value: object) -> marc.Record:
    first, *others = marc.read(io.BytesIO(json.dumps(value).encode()), format="json")
    if isinstance(first, marc.Broken):
        raise Refused(first.reason)
    if others:
        raise Refused("Give exactly one record.")
    return first.record


class CataloguingViewSet(SavingView, viewsets.GenericViewSet[Any]):
    """A record as the record page shows it, and the editor. Ids are those of /records/."""

    request: ApiRequest
    queryset = Record.objects.all()
    serializer_class = CataloguedRecordSerializer
    lookup_value_regex = r"[0-9]{1,18}"
    _remarks: tuple[validation.Finding, ...] = ()  # on the change that this request made

    def get_queryset(self) -> QuerySet[Record]:
        if self.action == "retrieve" or getattr(self, "swagger_fake_view", False):
            return Record.objects.all()
        return Record.objects.operable_by(self.request.actor)

    def handle_exception(self, exc: Exception) -> Response:
        if isinstance(exc, StaleRecordError):
            return Response({"detail": say(exc)}, status.HTTP_409_CONFLICT)
        if isinstance(exc, services.UnclearBarcodesError):
            question = {"detail": say(exc), "gone": exc.gone, "new": exc.new}
            return Response(question, status.HTTP_400_BAD_REQUEST)
        return super().handle_exception(exc)

    def retrieve(self, request: ApiRequest, pk: str) -> Response:
        return Response(self.represent(self.get_object()))

    @extend_schema(request=NewRecordSerializer, responses={201: CataloguedRecordSerializer})
    def create(self, request: ApiRequest) -> Response:
        """Catalogue a book and its copies, from plain values or from MARC."""
        return self.save(shape=NewRecordSerializer)

    def perform_create(self, serializer: Any) -> None:
        given = serializer.validated_data
        library, dialect = given["library"], marc.Dialect(given["dialect"])
        values = given.get("book", {})
        if "marc" in given:
            entry = marc.Entry.of(book.apply(_from_json(given["marc"]), dialect, values), dialect)
        else:
            entry = services.new_book(library, dialect, values)
        serializer.instance = services.create_record(
            library, entry, given.get("copies", ()), actor=self.request.actor
        )

    @extend_schema(request=ChangeSerializer, responses=_SAVED)
    def update(self, request: ApiRequest, pk: str) -> Response:
        """Change some of the book's values or replace the MARC, and add copies."""
        return self.save(self.get_object(), shape=ChangeSerializer)

    @transaction.atomic
    def perform_update(self, serializer: Any) -> None:
        record, given = serializer.instance, serializer.validated_data
        entry = record.entry
        content = _from_json(given["marc"]) if "marc" in given else entry.record
        sent, content = content, book.apply(content, entry.dialect, given.get("book", {}))
        if lost := book.lost_beside_names(sent, content):
            remark = Message(
                "Taken out with a name that was replaced or removed: %(values)s",
                values=", ".join(lost),
            )
            self._remarks = (validation.Finding("", remark, is_error=False),)
        copies, version = given.get("copies", ()), given["version"]
        actor, renames = self.request.actor, given.get("renames")
        saved = services.change_record(
            record, content, copies, version=version, actor=actor, renames=renames
        )
        serializer.instance = self._carried(saved, given)

    def _carried(self, record: Record, given: dict[str, Any]) -> Record:
        if not given.get("carry_call_number"):
            return record
        return services.carry_call_number(record, version=record.version, actor=self.request.actor)

    @extend_schema(request=CarrySerializer, responses=_SAVED)
    @action(detail=True, methods=["post"], url_path="call-number", url_name="call-number")
    def carry_call_number(self, request: ApiRequest, pk: str) -> Response:
        """Carry the record's corrected call number to its copies."""
        record, given = self.get_object(), validated(CarrySerializer, request.data)
        saved = services.carry_call_number(
            record, given.get("copies"), version=given["version"], actor=request.actor
        )
        return Response(self.represent(saved))

    @extend_schema(responses=RevisionSerializer(many=True))
    @action(detail=True)
    def revisions(self, request: ApiRequest, pk: str) -> Response:
        record = self.get_object()
        earlier: QuerySet[Any] = Revision.objects.filter(record=record)
        page: Any = self.paginate_queryset(earlier)
        for old in page:
            old.changes = services.changes_since(record, old.version, old.version + 1)
        return self.get_paginated_response(RevisionSerializer(page, many=True).data)

    @extend_schema(request=RestoreSerializer, responses=_SAVED)
    @action(detail=True, methods=["post"])
    def restore(self, request: ApiRequest, pk: str) -> Response:
        record = self.get_object()
        given = validated(RestoreSerializer, request.data)
        revision = get_object_or_404(Revision, record=record, version=given["restore"])
        with transaction.atomic():
            restored = services.restore(
                revision,
                version=given["version"],
                actor=request.actor,
                renames=given.get("renames"),
            )
            restored = self._carried(restored, given)
        return Response(self.represent(restored))

    def represent(self, record: Record) -> Any:
        entry = shown_entry(record, self.request.actor)
        known = definitions.load(entry.dialect, entry.records)
        offers = services.call_number_offers(record, actor=self.request.actor)
        views = {
            "id": record.pk,
            "version": record.version,
            "dialect": record.dialect,
            "book": book.values_of(entry.record, entry.dialect),
            "marc": record_json(entry.record, lambda _: None),
            "plain": display.plain_view(entry, known),
            "labelled": display.labelled_view(entry.record, known),
            "raw": display.raw_view(entry),
            "call_number_offers": offers.copies,
            "shelf_class_offer": offers.shelf_class,
            "findings": [*self._remarks, *validation.check(entry.record, known)],
        }
        return CataloguedRecordSerializer(views).data

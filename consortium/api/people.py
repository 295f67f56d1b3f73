from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from consortium.core.access import Actor
from consortium.core.api.auth import ApiRequest
from consortium.core.api.base import (
    CreateMixin,
    LibraryCodeField,
    MessageField,
    OwnedViewSet,
    SavingSerializer,
    UpdateMixin,
)
from consortium.filters import AuditFilters, PersonFilters, RoleFilters, TokenFilters
from consortium.models import ApiToken, AuditEvent, Membership, Role, User
from consortium.services import people


class PersonSerializer(SavingSerializer):
    password = serializers.CharField(write_only=True, required=False, trim_whitespace=False)

    arguments: tuple[str, ...] = ("password",)
    store = staticmethod(people.update_person)  # type: ignore[assignment]

    class Meta:
        model = User
        fields = ["id", "username", "name", "email", "rank", "is_active", "last_login", "password"]
        read_only_fields = ["username", "last_login"]


class NewPersonSerializer(PersonSerializer):
    password = serializers.CharField(write_only=True, trim_whitespace=False)
    library = LibraryCodeField(write_only=True, default=None, allow_null=True)
    role = serializers.ChoiceField(Role.choices, write_only=True, default=Role.CATALOGUER)

    arguments = ("password", "library", "role")
    store = staticmethod(people.add_person)  # type: ignore[assignment]

    class Meta(PersonSerializer.Meta):
        fields = [*PersonSerializer.Meta.fields, "library", "role"]
        read_only_fields = ["is_active", "last_login"]


class PersonViewSet(CreateMixin, UpdateMixin, OwnedViewSet):
    """Accounts. A manager sees those of their own library."""

    queryset = User.objects.all()
    filterset_class = PersonFilters

    def get_serializer_class(self) -> type[PersonSerializer]:
        return NewPersonSerializer if self.action == "create" else PersonSerializer


class RoleSerializer(serializers.ModelSerializer[Membership]):
    library = LibraryCodeField()

    class Meta:
        model = Membership
        fields = ["id", "user", "library", "role"]
        validators: list[Any] = []


class RoleViewSet(CreateMixin, mixins.DestroyModelMixin, OwnedViewSet):
    """Who holds which role in which library."""

    queryset = Membership.objects.select_related("library__parent")
    serializer_class = RoleSerializer
    filterset_class = RoleFilters

    def perform_create(self, serializer: Any) -> None:
        serializer.instance = people.grant_role(
            **serializer.validated_data, actor=self.request.actor
        )

    def perform_destroy(self, instance: Membership) -> None:
        people.withdraw_role(instance, actor=self.request.actor)


class TokenSerializer(SavingSerializer):
    library = LibraryCodeField(allow_null=True)

    obstacle = MessageField(allow_null=True, help_text="Why its library cannot use it.")

    class Meta:
        model = ApiToken
        fields = ["id", "name", "library", "role", "hint", "last_used_at", "revoked_at", "obstacle"]


class NewTokenSerializer(TokenSerializer):
    secret = serializers.CharField(read_only=True, help_text="Shown this once.")

    class Meta(TokenSerializer.Meta):
        fields = [*TokenSerializer.Meta.fields, "secret"]

    def store(self, instance: Any, *, actor: Actor, **arguments: Any) -> None:
        instance.secret = people.issue_token(instance, actor=actor)


class TokenViewSet(CreateMixin, OwnedViewSet):
    """API tokens."""

    queryset = ApiToken.objects.select_related("library__parent")
    filterset_class = TokenFilters

    def get_serializer_class(self) -> type[TokenSerializer]:
        return NewTokenSerializer if self.action == "create" else TokenSerializer

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def revoke(self, request: ApiRequest, pk: str) -> Response:
        token = self.get_object()
        people.revoke_token(token, actor=request.actor)
        return Response(TokenSerializer(token).data)


class AuditEventSerializer(serializers.ModelSerializer[AuditEvent]):
    library = LibraryCodeField(read_only=True, allow_null=True)
    action = MessageField()

    class Meta:
        model = AuditEvent
        fields = [
            "id",
            "at",
            "actor_name",
            "library",
            "action",
            "object_type",
            "object_id",
            "object_label",
            "changes",
        ]


class AuditViewSet(OwnedViewSet):
    """Who changed what, newest first."""

    queryset = AuditEvent.objects.select_related("library__parent")
    serializer_class = AuditEventSerializer
    filterset_class = AuditFilters

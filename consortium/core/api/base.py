"""Views and fields for every app's API."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from django.db.models import Model, QuerySet
from drf_spectacular.utils import extend_schema_field
from rest_framework import generics, mixins, serializers, viewsets
from rest_framework.permissions import SAFE_METHODS
from rest_framework.response import Response

from consortium.core.access import Actor
from consortium.core.api.auth import ApiRequest
from consortium.core.api.guards import GuardedView
from consortium.core.problems import Refused
from consortium.core.settings import require_access, save_settings
from consortium.core.wording import say
from consortium.models import Library, Singleton


def validated(
    serializer: type[serializers.BaseSerializer[Any]], data: Any, **context: Any
) -> dict[str, Any]:
    """The checked values of a query, or of an action's body. Bad ones are answered with 400."""
    given = serializer(data=data, context=context)
    given.is_valid(raise_exception=True)
    return dict(given.validated_data)


def _filled(instance: Model, values: Mapping[str, Any]) -> Model:
    for name, value in values.items():
        setattr(instance, name, value)
    return instance


# Fills in the instance, and leaves checking and saving it to a service.
# A docstring here would describe every subclass in the OpenAPI schema.
class SavingSerializer(serializers.ModelSerializer[Any]):
    #: Fields that are handed to the service, and not set on the instance.
    arguments: tuple[str, ...] = ()

    def store(self, instance: Any, *, actor: Actor, **arguments: Any) -> object:
        """The service. If it returns a fresher copy of the instance, that is the answer."""
        raise NotImplementedError

    def create(self, validated_data: dict[str, Any]) -> Any:
        model: type[Model] = self.Meta.model
        return self.update(model(), validated_data)

    def update(self, instance: Any, validated_data: dict[str, Any]) -> Any:
        values = dict(validated_data)
        arguments = {name: values.pop(name) for name in self.arguments if name in values}
        actor = self.context["request"].actor
        stored = self.store(_filled(instance, values), actor=actor, **arguments)
        return stored if isinstance(stored, type(instance)) else instance


class SavingView(GuardedView):
    """Every create and update passes through `save`.

    A `SavingSerializer` names its own service. With any other serializer, `perform_create` or
    `perform_update` calls the service, and leaves the result in `serializer.instance`.
    """

    request: ApiRequest

    def save(
        self,
        instance: Model | None = None,
        *,
        shape: type[serializers.BaseSerializer[Any]] | None = None,
        data: Any = None,
        partial: bool = False,
        status: int | None = None,
    ) -> Response:
        """Change the instance, or create one. `shape` reads a body that is unlike the answer."""
        serializer = (shape or self.get_serializer_class())(
            instance,
            data=self.request.data if data is None else data,
            partial=partial,
            context=self.get_serializer_context(),
        )
        serializer.is_valid(raise_exception=True)
        if instance is None:
            self.perform_create(serializer)
        else:
            self.perform_update(serializer)
            vars(instance).pop("_prefetched_objects_cache", None)  # read before the change
        usual = HTTPStatus.CREATED if instance is None else HTTPStatus.OK
        return Response(self.represent(serializer.instance), status or usual.value)

    def perform_create(self, serializer: Any) -> None:
        serializer.save()

    def perform_update(self, serializer: Any) -> None:
        serializer.save()

    def represent(self, saved: Any) -> Any:
        """The body of the answer."""
        return self.get_serializer(saved).data


class CreateMixin(SavingView):
    def create(self, request: ApiRequest, *args: Any, **kwargs: Any) -> Response:
        return self.save()


class UpdateMixin(SavingView):
    def update(self, request: ApiRequest, *args: Any, **kwargs: Any) -> Response:
        return self.save(self.get_object(), partial=kwargs.get("partial", False))

    def partial_update(self, request: ApiRequest, *args: Any, **kwargs: Any) -> Response:
        return self.update(request, *args, partial=True, **kwargs)


class SettingsSerializer(SavingSerializer):
    store = staticmethod(save_settings)  # type: ignore[assignment]


class SettingsEndpoint(UpdateMixin, generics.RetrieveAPIView[Any]):
    """Shows and changes the `Singleton` of its `SettingsSerializer`."""

    #: Whether anyone signed in may read them, and not only those who may change them.
    shown_to_members = False

    def check_permissions(self, request: Any) -> None:
        super().check_permissions(request)
        if not (self.shown_to_members and request.method in SAFE_METHODS):
            require_access(self._model(), request.actor)

    def has_one_object(self) -> bool:
        return True

    def get_object(self) -> Singleton:
        return self._model().load()

    def put(self, request: ApiRequest, *args: Any, **kwargs: Any) -> Response:
        return self.update(request)

    def patch(self, request: ApiRequest, *args: Any, **kwargs: Any) -> Response:
        return self.partial_update(request)

    def _model(self) -> type[Singleton]:
        shape: Any = self.get_serializer_class()
        model: type[Singleton] = shape.Meta.model
        return model


class OwnedViewSet(
    mixins.ListModelMixin, mixins.RetrieveModelMixin, SavingView, viewsets.GenericViewSet[Any]
):
    """Reads find what is `visible_to` the actor; other methods what is `operable_by` them."""

    request: ApiRequest
    lookup_value_regex = r"[0-9]{1,18}"

    def get_queryset(self) -> QuerySet[Any]:
        rows: Any = super().get_queryset()
        if getattr(self, "swagger_fake_view", False):
            return rows.none()  # type: ignore[no-any-return]
        narrow = rows.visible_to if self.request.method in SAFE_METHODS else rows.operable_by
        return narrow(self.request.actor)  # type: ignore[no-any-return]

    @staticmethod
    def edited(serializer: Any) -> Any:
        """The serializer's object, or a new one, with the valid data set but not yet saved."""
        return _filled(serializer.instance or serializer.Meta.model(), serializer.validated_data)


@extend_schema_field(str)
class LibraryCodeField(serializers.Field[Library, Any, str, Any]):
    """A library by its code. Whether the actor may work there is for the service to check."""

    def to_representation(self, value: Library) -> str:
        return value.code

    def to_internal_value(self, data: Any) -> Library:
        try:
            return Library.objects.by_code(serializers.CharField().run_validation(data))
        except Refused as refusal:
            raise serializers.ValidationError(say(refusal)) from refusal


@extend_schema_field(str)
class MessageField(serializers.ReadOnlyField):
    """A stored `Message`, worded in the caller's language."""

    def to_representation(self, value: Any) -> str:
        return say(value)


class CsvOptions(serializers.Serializer[None]):
    """The query of a CSV download."""

    excel = serializers.BooleanField(
        default=False, help_text='Write 0001 as ="0001", so that Excel keeps the zeros.'
    )

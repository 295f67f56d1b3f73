"""What `jangseo agent` calls. Its token opens these endpoints and no others."""

from datetime import timedelta
from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.utils import extend_schema
from rest_framework import views, viewsets
from rest_framework.authentication import BaseAuthentication
from rest_framework.decorators import action
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.permissions import AllowAny
from rest_framework.request import Request
from rest_framework.response import Response

from consortium.core.api.base import validated
from consortium.core.problems import Message
from consortium.models import ApiToken, Library
from tags.devices.api import agent_messages as messages
from tags.devices.models import Agent, DeskRequest, Device
from tags.devices.services import dispatch, equipment, senders
from tags.devices.services.dispatch import Lease
from tags.drivers import Condition, wire
from tags.drivers.registry import drivers

_SEEN_EVERY = timedelta(seconds=15)
# Someone who has just used a desk encoder will use it again, and must not be kept waiting.
_DESK_IN_USE_FOR = timedelta(minutes=10)
_QUICK_POLL_SECONDS, _SLOW_POLL_SECONDS = 0.3, 2.0


class AgentAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[AnonymousUser, Agent]:
        token = request.headers.get("Authorization", "").removeprefix("Agent ")
        paired = Agent.objects.filter(token_digest=ApiToken.digest_of(token))
        members = paired.filter(library__in=Library.objects.members())
        if not (agent := members.only("last_seen_at").first()):
            raise AuthenticationFailed(_("This agent is not paired."))
        now = timezone.now()
        if agent.last_seen_at is None or now - agent.last_seen_at > _SEEN_EVERY:
            paired.update(last_seen_at=now)
        return AnonymousUser(), agent

    def authenticate_header(self, request: Request) -> str:
        return "Agent"


class _AgentScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = AgentAuthentication
    name = "agent"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "Agent"}


class PairView(views.APIView):
    authentication_classes = []
    permission_classes = [AllowAny]

    @extend_schema(request=messages.Pairing, responses=messages.Pairing)
    def post(self, request: Request) -> Response:
        """Exchange a one-time code for the agent's token."""
        agent, token = equipment.pair(validated(messages.Pairing, request.data)["code"])
        return Response({"name": agent.name, "token": token})


class SenderViewSet(viewsets.GenericViewSet[Device]):
    """Every call may be repeated when its answer was lost."""

    authentication_classes = [AgentAuthentication]
    permission_classes = [AllowAny]  # without a token, authentication itself refuses
    queryset = Device.objects.all()
    lookup_value_regex = r"[0-9]{1,18}"
    filter_backends = []
    pagination_class = None

    def get_queryset(self) -> QuerySet[Device]:
        return Device.objects.filter(agent=self.request.auth)  # type: ignore[misc]

    @extend_schema(responses=messages.AgentWork)
    @action(detail=False)
    def work(self, request: Request) -> Response:
        """The agent's devices, and which of them have work."""
        devices: Any = self.get_queryset().filter(driver__in=drivers())
        wanted = set(senders.unattended(devices).values_list("pk", flat=True))
        since = timezone.now() - _DESK_IN_USE_FOR
        in_use = DeskRequest.objects.filter(device__in=devices, created_at__gt=since).exists()
        listed = [
            {"id": each.pk, "name": each.name, "driver": each.driver, "has_work": each.pk in wanted}
            for each in devices
        ]
        pause = _QUICK_POLL_SECONDS if in_use else _SLOW_POLL_SECONDS
        return Response({"devices": listed, "ask_again_in": pause})

    @extend_schema(request=None, responses=messages.AgentGrant)
    @action(detail=True, methods=["post"])
    def acquire(self, request: Request, pk: str) -> Response:
        """Take the device. The lease is null if there is nothing to do, or it is held."""
        device = self.get_object()
        lease = Lease.acquire(device)
        return Response(
            {
                "lease": lease and lease.number,
                "settings": device.full_settings,
                "unsettled": device.unsettled_at is not None,
            }
        )

    @extend_schema(request=messages.AgentStatus, responses=messages.AgentStatus)
    @action(detail=True, methods=["post"])
    def status(self, request: Request, pk: str) -> Response:
        """Tell the device's state, and learn whether to go on waiting for it."""
        lease, given = self._read(messages.AgentStatus)
        reason = given["reason"] and Message.from_json(given["reason"])
        return Response({"carry_on": lease.carry_on(Condition(given["condition"]), reason)})

    @extend_schema(request=messages.AgentNext, responses=messages.AgentNext)
    @action(detail=True, methods=["post"])
    def next(self, request: Request, pk: str) -> Response:
        """The next order. The last one must have been reported, or it is given again."""
        lease, given = self._read(messages.AgentNext)
        order = lease.next_order(given["identity"])
        return Response({"order": order and wire.order_to_json(order)})

    @extend_schema(request=messages.AgentBegin, responses=messages.AgentBegin)
    @action(detail=True, methods=["post"])
    def begin(self, request: Request, pk: str) -> Response:
        """Ask leave to write to the tag on a desk encoder."""
        lease, given = self._read(messages.AgentBegin)
        return Response({"go_ahead": lease.begin(given["order"])})

    @extend_schema(request=messages.AgentReport, responses={204: None})
    @action(detail=True, methods=["post"])
    def report(self, request: Request, pk: str) -> Response:
        device, given = self.get_object(), validated(messages.AgentReport, request.data)
        dispatch.report(device, given["order"], wire.outcome_from_json(given))
        return Response(status=204)

    @extend_schema(request=messages.AgentLease, responses={204: None})
    @action(detail=True, methods=["post"])
    def release(self, request: Request, pk: str) -> Response:
        self._read(messages.AgentLease)[0].release()
        return Response(status=204)

    def _read(self, kind: type[messages.AgentLease]) -> tuple[Lease, dict[str, Any]]:
        device, given = self.get_object(), validated(kind, self.request.data)
        return Lease(device, given["lease"]), given

"""The tables of this app's list pages."""

import django_tables2 as tables
from django.utils.translation import gettext_lazy as _

from tags.devices.models import Agent, Device


class DeviceTable(tables.Table):
    name = tables.Column(linkify=True)
    agent = tables.Column(empty_values=())
    condition = tables.TemplateColumn(
        template_name="devices/device_state.html", context_object_name="device"
    )

    class Meta:
        model = Device
        fields = ["name", "library", "driver", "agent", "condition", "seen_at"]

    def render_agent(self, record: Device) -> str:
        return str(record.agent or record.address)


class AgentTable(tables.Table):
    name = tables.Column(linkify=True)
    state = tables.TemplateColumn(
        verbose_name=_("state"),
        template_name="devices/agent_state.html",
        context_object_name="agent",
        orderable=False,
    )

    class Meta:
        model = Agent
        fields = ["name", "library", "state", "last_seen_at"]

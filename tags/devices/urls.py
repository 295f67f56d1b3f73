from django.urls import path

from tags.devices.services import runs as run_services
from tags.devices.views import agents, devices, runs

app_name = "devices"
urlpatterns = [
    path("devices/", devices.DeviceList.as_view(), name="devices"),
    path("devices/add/", devices.AddDevice.as_view(), name="device-add"),
    path("devices/<int:pk>/", devices.device, name="device"),
    path("devices/<int:pk>/edit/", devices.EditDevice.as_view(), name="device-edit"),
    path("devices/<int:pk>/check/", devices.check, name="device-check"),
    path("devices/<int:pk>/test/", devices.test, name="device-test"),
    path("devices/<int:pk>/test/read/<int:encoder>/", devices.read_test_label, name="device-read"),
    path("devices/<int:pk>/byte-order/", devices.byte_order, name="device-byte-order"),
    path("devices/requests/<int:pk>/", devices.request_progress, name="request-progress"),
    path("devices/agents/", agents.AgentList.as_view(), name="agents"),
    path("devices/agents/add/", agents.AddAgent.as_view(), name="agent-add"),
    path("devices/agents/<int:pk>/", agents.agent, name="agent"),
    path("devices/agents/<int:pk>/code/", agents.issue_code, name="agent-code"),
    path("devices/agents/<int:pk>/unpair/", agents.unpair, name="agent-unpair"),
    path("device-networks/", devices.Networks.as_view(), name="networks"),
    path("print-runs/panel/<int:pk>/", runs.panel, name="print-panel"),
    path("print-runs/start/<int:pk>/", runs.start, name="print"),
    path("print-runs/<int:pk>/status/", runs.status, name="run-status"),
    path("print-runs/<int:pk>/move/", runs.move, name="run-move"),
    *(
        path(f"print-runs/<int:pk>/{name}/", runs.control, {"service": service}, f"run-{name}")
        for name, service in [
            ("pause", run_services.pause),
            ("resume", run_services.resume),
            ("cancel", run_services.cancel),
        ]
    ),
]

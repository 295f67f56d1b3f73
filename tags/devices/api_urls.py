from django.urls import path
from rest_framework.routers import SimpleRouter

from tags.devices.api import agent_feeds, agent_protocol, equipment, work

router = SimpleRouter()
router.register("devices", equipment.DeviceViewSet, "device")
router.register("device-drivers", equipment.DriverViewSet, "driver")
router.register("agents", equipment.AgentViewSet, "agent")
router.register("print-runs", work.PrintRunViewSet, "print-run")
router.register("device-requests", work.DeskRequestViewSet, "desk-request")
router.register("agent/devices", agent_protocol.SenderViewSet, "sender")
router.register("agent/feeds", agent_feeds.FolderViewSet, "folder")
urlpatterns = [
    path("device-networks/", equipment.NetworksView.as_view(), name="networks-of-devices"),
    path("agent/pair/", agent_protocol.PairView.as_view(), name="sender-pair"),
    *router.urls,
]

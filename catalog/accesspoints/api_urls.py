from django.urls import path
from rest_framework.routers import SimpleRouter

from catalog.accesspoints.api import linking, records

router = SimpleRouter()
router.register("access-points", records.AccessPointViewSet, "access-point")
router.register("access-point-links", linking.LinkViewSet, "access-point-link")
router.register("access-point-policies", linking.PolicyViewSet, "access-point-policy")
router.register("access-point-proposals", linking.ProposalViewSet, "access-point-proposal")
urlpatterns = [
    *router.urls,
    path("access-point-settings/", linking.SettingsView.as_view(), name="access-point-settings"),
]

from django.urls import path
from rest_framework.routers import SimpleRouter

from tags.inspector import api

router = SimpleRouter()
router.register("inspections", api.InspectionViewSet, "inspection")
urlpatterns = [
    *router.urls,
    path("inspections/<int:pk>/tags/", api.InspectedTagList.as_view(), name="inspection-tags"),
    path("tags/inspect/", api.InspectTag.as_view(), name="inspect-tag"),
]

from django.urls import path
from rest_framework.routers import SimpleRouter

from consortium.api import data_check, events, jobs, libraries, people

router = SimpleRouter()
router.register("libraries", libraries.LibraryViewSet)
router.register("people", people.PersonViewSet, "person")
router.register("roles", people.RoleViewSet, "role")
router.register("tokens", people.TokenViewSet, "token")
router.register("audit", people.AuditViewSet, "audit")
router.register("jobs", jobs.JobViewSet)
urlpatterns = [
    path("events/", events.EventFeed.as_view(), name="event-list"),
    *router.urls,
    path("data-check/", data_check.DataCheckView.as_view(), name="data-check"),
]

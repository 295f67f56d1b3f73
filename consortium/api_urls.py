from rest_framework.routers import SimpleRouter

from consortium.api import jobs, libraries, people

router = SimpleRouter()
router.register("libraries", libraries.LibraryViewSet)
router.register("people", people.PersonViewSet, "person")
router.register("roles", people.RoleViewSet, "role")
router.register("tokens", people.TokenViewSet, "token")
router.register("audit", people.AuditViewSet, "audit")
router.register("jobs", jobs.JobViewSet)
urlpatterns = router.urls

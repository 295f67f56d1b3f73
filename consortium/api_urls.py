from rest_framework.routers import SimpleRouter

from consortium.api import jobs

router = SimpleRouter()
router.register("jobs", jobs.JobViewSet)
urlpatterns = router.urls

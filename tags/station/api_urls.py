from rest_framework.routers import SimpleRouter

from tags.station.api import VisitViewSet

router = SimpleRouter()
router.register("station-visits", VisitViewSet)
urlpatterns = router.urls

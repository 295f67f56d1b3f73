from rest_framework.routers import SimpleRouter

from tags.api import views

router = SimpleRouter()
router.register("batches", views.BatchViewSet)
router.register("labels", views.LabelViewSet)
router.register("label-attempts", views.AttemptViewSet, basename="labelattempt")
router.register("result-files", views.ResultFileViewSet)
urlpatterns = router.urls

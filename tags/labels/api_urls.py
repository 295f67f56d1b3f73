from rest_framework.routers import SimpleRouter

from tags.labels.api import LabelTemplateViewSet

router = SimpleRouter()
router.register("label-templates", LabelTemplateViewSet)
urlpatterns = router.urls

from rest_framework.routers import SimpleRouter

from catalog.cataloguing.api import fields, records

router = SimpleRouter()
router.register("field-definitions", fields.FieldDefinitionViewSet, "field-definition")
router.register("cataloguing", records.CataloguingViewSet, "cataloguing")
urlpatterns = router.urls

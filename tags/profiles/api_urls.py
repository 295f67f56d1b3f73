from django.urls import path
from rest_framework.routers import SimpleRouter

from .api import views

router = SimpleRouter()
router.register("profiles", views.ProfileViewSet, "profile")
router.register("chips", views.ChipViewSet, "chip")
router.register("fit-checks", views.FitCheckViewSet, "fit-check")
urlpatterns = [
    *router.urls,
    path("profile-imports/", views.import_profile, name="import-profile"),
    path("tag-password/", views.tag_password, name="tag-password"),
    path("tags/encode/", views.encode_tag, name="encode-tag"),
    path("tags/decode/", views.decode_tag, name="decode-tag"),
]

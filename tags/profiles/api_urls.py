from django.urls import path
from rest_framework.routers import SimpleRouter

from tags.profiles.api import views

router = SimpleRouter()
router.register("profiles", views.ProfileViewSet, "profile")
router.register("chips", views.ChipViewSet, "chip")
router.register("fit-checks", views.FitCheckViewSet, "fit-check")
urlpatterns = [
    *router.urls,
    path("profile-imports/", views.ImportProfile.as_view(), name="import-profile"),
    path("tag-password/", views.TagPassword.as_view(), name="tag-password"),
    path("tags/encode/", views.EncodeTag.as_view(), name="encode-tag"),
    path("tags/decode/", views.DecodeTag.as_view(), name="decode-tag"),
]

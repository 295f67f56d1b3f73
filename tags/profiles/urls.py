from django.urls import URLPattern, URLResolver, include, path

from tags.profiles.views import chips, editing, reading

app_name = "profiles"

_profile = [
    path("", reading.profile, name="profile"),
    path("export/", reading.export, name="export"),
    path("check/", reading.StartCheck.as_view(), name="start-check"),
    path("edit/", editing.Editor.as_view(), name="edit"),
    path("clone/", editing.Clone.as_view(), name="clone"),
    path("publish/", editing.publish, name="publish"),
    path("discard/", editing.discard, name="discard"),
    path("default/", editing.make_default, name="make-default"),
    path("offer/", editing.offer, {"offered": True}, name="offer"),
    path("withhold/", editing.offer, {"offered": False}, name="withhold"),
]
_profiles: list[URLPattern | URLResolver] = [
    path("", reading.ProfileList.as_view(), name="profiles"),
    path("new/", editing.Editor.as_view(), name="new"),
    path("import/", editing.Import.as_view(), name="import"),
    path("preview/", editing.preview, name="preview"),
    path("compare/", reading.compare, name="compare"),
    path("checks/<int:pk>/", reading.check, name="check"),
    path("named/<slug:slug>/", include(_profile)),
    path("chips/", chips.ChipList.as_view(), name="chips"),
    path("chips/new/", chips.ChipPage.as_view(), name="new-chip"),
    path("chips/<slug:slug>/edit/", chips.ChipPage.as_view(), name="chip"),
    path("chips/<slug:slug>/delete/", chips.delete_chip, name="delete-chip"),
]
urlpatterns = [
    path("profiles/", include(_profiles)),
    path("libraries/<int:pk>/tag-password/", chips.PasswordPage.as_view(), name="password"),
    path("libraries/<int:pk>/tag-password/show/", chips.reveal_password, name="reveal-password"),
]

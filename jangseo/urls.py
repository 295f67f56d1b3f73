from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.urls import URLPattern, URLResolver, include, path
from django.views.i18n import set_language

from catalog.accesspoints import urls as accesspoints
from catalog.sruserver import urls as sruserver
from jangseo import apidocs, health, status
from jangseo.hold import api as hold_api
from jangseo.hold import views as hold

_api: list[URLPattern | URLResolver] = [
    path("", include(f"{app}.api_urls")) for app in settings.JANGSEO_APPS
]
_api += hold_api.urlpatterns
_pages = {app: include(f"{app}.urls") for app in settings.JANGSEO_APPS}
# SRU's routes were released in the access points' namespace, and keep their names.
_pages["catalog.accesspoints"] = include(
    ([*accesspoints.urlpatterns, *sruserver.urlpatterns], accesspoints.app_name)
)

urlpatterns = [
    path("healthz", health.healthz, name="healthz"),
    path("livez", health.livez, name="livez"),
    path("readyz", health.readyz, name="readyz"),
    path("metrics", status.metrics, name="metrics"),
    path("status/", status.status, name="status"),
    path("hold/", hold.HoldPage.as_view(), name="hold"),
    path("hold/release/", hold.release, name="hold-release"),
    path("language/", login_not_required(set_language), name="set_language"),
    path("api/schema/", apidocs.schema, name="schema"),
    path("api/docs/", apidocs.page, name="api-docs"),
    path("api/v1/", include((_api, "api"))),
    path("", include("consortium.portal_urls")),
    *(path("", pages) for pages in _pages.values()),
]

handler400 = "consortium.core.views.errors.bad_request"
handler403 = "consortium.core.views.errors.forbidden"
handler404 = "consortium.core.views.errors.not_found"
handler500 = "consortium.core.views.errors.server_error"

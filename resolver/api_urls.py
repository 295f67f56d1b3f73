from django.urls import path
from rest_framework.routers import SimpleRouter

from resolver.api import bulk, ddds, identifiers, registrars, subjects

router = SimpleRouter()
router.register("identifiers", identifiers.IdentifierViewSet)
router.register("identifier-splits", identifiers.SplitViewSet, "identifier-split")
router.register("bulk-issues", bulk.BulkIssueViewSet, "bulk-issue")
router.register("prefixes", registrars.PrefixViewSet)
router.register("registrars", registrars.RegistrarViewSet)
router.register("registrations", registrars.RegistrationViewSet)
router.register("ddds/publishers", ddds.PublisherViewSet, "ddds-publisher")
router.register("class-captions", subjects.CaptionViewSet, "class-caption")
router.register("class-schemes", subjects.DeclaredSchemeViewSet, "class-scheme")
urlpatterns = [
    path("ddds/settings/", ddds.SettingsView.as_view(), name="ddds-settings"),
    path("ddds/trace/", ddds.TraceView.as_view(), name="ddds-trace"),
    path("subjects/", subjects.TreeView.as_view(), name="subject-tree"),
    path("subjects/sort/", subjects.SortView.as_view(), name="subject-sort"),
    *router.urls,
]

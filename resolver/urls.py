from django.urls import path

from resolver.views import bulk, ddds, identifiers, prefixes, registrars, subjects
from resolver.views.resolution import handles, landing, thttp

app_name = "resolver"
urlpatterns = [
    path("id/", landing.look_up, name="look-up"),
    path("id/<path:text>", landing.resolve, name="resolve"),
    path("api/handles", handles.listing, name="handles"),
    path("api/handles/", handles.listing, name="handles"),
    path("api/handles/<path:name>", handles.read, name="handle"),
    path("uri-res/<str:service>", thttp.serve, name="uri-res"),
    path("identifiers/", identifiers.IdentifierList.as_view(), name="identifiers"),
    path("identifiers/new/", identifiers.Issue.as_view(), name="issue"),
    path("identifiers/<int:pk>/", identifiers.identifier, name="identifier"),
    path("identifiers/<int:pk>/edit/", identifiers.Edit.as_view(), name="identifier-edit"),
    path("identifiers/<int:pk>/publish/", identifiers.publish, name="identifier-publish"),
    path(
        "identifiers/<int:pk>/withdraw/", identifiers.Withdraw.as_view(), name="identifier-withdraw"
    ),
    path("identifiers/splits/<int:pk>/", identifiers.DecideSplit.as_view(), name="split"),
    path("identifiers/bulk/", bulk.BulkList.as_view(), name="bulks"),
    path("identifiers/bulk/new/", bulk.NewBulk.as_view(), name="bulk-new"),
    path("identifiers/bulk/<int:pk>/", bulk.detail, name="bulk"),
    path("identifiers/bulk/<int:pk>/skipped.csv", bulk.skipped, name="bulk-skipped"),
    *(
        path(
            f"identifiers/bulk/<int:pk>/{step}/", bulk.advance, {"step": step}, name=f"bulk-{step}"
        )
        for step in ("preview", "start", "publish")
    ),
    path("identifiers/prefixes/", prefixes.PrefixList.as_view(), name="prefixes"),
    path("identifiers/prefixes/new/", prefixes.EditPrefix.as_view(), name="prefix-new"),
    path("identifiers/prefixes/<int:pk>/", prefixes.EditPrefix.as_view(), name="prefix"),
    path("identifiers/prefixes/<int:pk>/batch.txt", prefixes.batch_file, name="batch-file"),
    path("registrars/", registrars.RegistrarList.as_view(), name="registrars"),
    path("registrars/new/", registrars.EditRegistrar.as_view(), name="registrar-new"),
    path("registrars/<int:pk>/", registrars.RegistrarPage.as_view(), name="registrar"),
    path("registrars/<int:pk>/edit/", registrars.EditRegistrar.as_view(), name="registrar-edit"),
    path("registrars/<int:pk>/retry/", registrars.retry_all, name="registrar-retry"),
    path("registrars/<int:pk>/reconcile/", registrars.reconcile, name="registrar-reconcile"),
    path("registrations/<int:pk>/retry/", registrars.retry_one, name="registration-retry"),
    path("subjects/", subjects.tree, name="subjects"),
    path("subjects/sort/", subjects.Sort.as_view(), name="sort"),
    path("subjects/schemes/", subjects.Declare.as_view(), name="declare"),
    path("subjects/captions/", subjects.ImportCaptions.as_view(), name="captions"),
    path("ddds/", ddds.trace, name="trace"),
    path("ddds/settings/", ddds.Settings.as_view(), name="ddds-settings"),
    path("ddds/agency.zone", ddds.zone_file, name="zone-file"),
    path("ddds/publishers/", ddds.PublisherList.as_view(), name="publishers"),
    path("ddds/publishers/new/", ddds.EditPublisher.as_view(), name="publisher-new"),
    path("ddds/publishers/<int:pk>/", ddds.EditPublisher.as_view(), name="publisher"),
]

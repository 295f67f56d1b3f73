from django.urls import path
from rest_framework.routers import SimpleRouter

from catalog.api import clashes, records, transfers

router = SimpleRouter()
router.register("records", records.RecordViewSet, "record")
router.register("titles", records.TitleViewSet, "title")
router.register("copies", transfers.CopyViewSet, "copy")
router.register("shared-barcodes", clashes.SharedBarcodeViewSet, "shared-barcode")
router.register("imports", transfers.ImportViewSet, "import")
router.register("exports", transfers.ExportViewSet, "export")
urlpatterns = [
    path("search/", records.SearchView.as_view(), name="search"),
    path("catalog-settings/", records.SettingsView.as_view(), name="catalog-settings"),
    *router.urls,
]

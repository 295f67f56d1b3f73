from django.urls import include, path

from catalog.forms.transfers import PasteForm, RangeForm, UploadForm
from catalog.views import clashes, copies, search, transfers

app_name = "catalog"

_new_import = transfers.NewImport.as_view
_pages = [
    path("search/", search.search, name="search"),
    path("settings/", search.Settings.as_view(), name="settings"),
    path("titles/<int:pk>/", search.title, name="title"),
    path("titles/<int:pk>/regroup/", search.regroup, name="regroup"),
    path("titles/<int:pk>/join/", search.join, name="regroup-join"),
    path("titles/<int:pk>/split/", search.split, name="regroup-split"),
    path("records/<int:pk>/delete/", search.delete_record, name="record-delete"),
    path("records/<int:pk>/add-copy/", copies.CopyAdd.as_view(), name="record-add-copy"),
    path("copies/", copies.CopyList.as_view(), name="copies"),
    path("copies/add/", copies.CopyAdd.as_view(), name="copy-add"),
    path("copies/download/", copies.download, name="copies-download"),
    path("shared-barcodes/", clashes.ClashList.as_view(), name="clashes"),
    path("shared-barcodes/download/", clashes.as_csv, name="clashes-download"),
    path("copies/<int:pk>/", copies.detail, name="copy"),
    path("copies/<int:pk>/edit/", copies.CopyEdit.as_view(), name="copy-edit"),
    path("copies/<int:pk>/delete/", copies.delete, name="copy-delete"),
    path("imports/", transfers.ImportList.as_view(), name="imports"),
    path("imports/file/", _new_import(form_class=UploadForm), name="import-file"),
    path("imports/paste/", _new_import(form_class=PasteForm), name="import-paste"),
    path("imports/range/", _new_import(form_class=RangeForm), name="import-range"),
    path("imports/<int:pk>/", transfers.ImportPage.as_view(), name="import"),
    path("imports/<int:pk>/undo/", transfers.undo, name="import-undo"),
    path("imports/<int:pk>/forget/", transfers.forget, name="import-forget"),
    path("imports/<int:pk>/discard/", transfers.discard, name="import-discard"),
    path("imports/<int:pk>/refused/", transfers.refused, name="import-refused"),
    path("imports/<int:pk>/set-aside/", transfers.set_aside, name="import-set-aside"),
    path("exports/", transfers.NewExport.as_view(), name="exports"),
    path("exports/<int:pk>/", transfers.export, name="export"),
    path("exports/<int:pk>/file/", transfers.export_file, name="export-file"),
]
urlpatterns = [path("catalog/", include(_pages))]

from django.urls import include, path

from catalog.cataloguing.views import editors, fields, records

app_name = "cataloguing"

_pages = [
    path("catalogue-a-book/", editors.NewBook.as_view(), name="create"),
    path("records/<int:pk>/", records.record, name="record"),
    path("records/<int:pk>/edit/", editors.EditBook.as_view(), name="edit"),
    path("records/<int:pk>/edit-fields/", editors.EditFields.as_view(), name="edit-fields"),
    path("records/<int:pk>/call-number/", records.carry_call_number, name="carry-call-number"),
    path("records/<int:pk>/history/", records.history, name="history"),
    path("records/<int:pk>/history/<int:version>/restore/", records.restore, name="restore"),
    path("fields/", fields.FieldList.as_view(), name="fields"),
    path("fields/add/", fields.FieldEdit.as_view(), name="field-add"),
    path("fields/<int:pk>/", fields.field, name="field"),
    path("fields/<int:pk>/edit/", fields.FieldEdit.as_view(), name="field-edit"),
    path("fields/<int:pk>/delete/", fields.delete, name="field-delete"),
    path("semantic.xsd", fields.semantic_schema, name="schema"),
]
urlpatterns = [path("catalog/", include(_pages))]

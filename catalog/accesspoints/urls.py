from django.urls import include, path

from catalog.accesspoints.views import files, linking, records, review

app_name = "accesspoints"

_pages = [
    path("", records.RecordList.as_view(), name="list"),
    path("new/", records.Create.as_view(), name="create"),
    path("<int:number>/", records.RecordPage.as_view(), name="record"),
    path("<int:number>/edit/", records.Edit.as_view(), name="edit"),
    path("<int:number>/merge/", records.Merge.as_view(), name="merge"),
    path("<int:number>/split/", records.Split.as_view(), name="split"),
    path("<int:number>/history/", records.history, name="history"),
    path("remote/<int:number>/", records.RemoteRecordPage.as_view(), name="remote-record"),
    path("name/", linking.Name.as_view(), name="name"),
    path("import/", files.Import.as_view(), name="upload"),
    path("import/<int:pk>/", files.report, name="import"),
    path("export/", files.export, name="export"),
    path("review/", review.Queue.as_view(), name="proposals"),
    path("review/survey/", review.survey, name="survey"),
    path("review/<int:pk>/", review.proposal, name="proposal"),
    path("review/<int:pk>/decide/", review.decide, name="decide"),
    path("linking/", linking.Policies.as_view(), name="policies"),
    path("linking/<int:pk>/", linking.Policy.as_view(), name="policy"),
    path("catalog/<int:pk>/", linking.record_links, name="record-links"),
    path("links/<int:pk>/remove/", linking.unlink, name="unlink"),
    path("settings/", linking.Settings.as_view(), name="settings"),
]

urlpatterns = [path("access-points/", include(_pages))]

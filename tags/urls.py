from django.urls import path

from tags.views import batches, labels, results

app_name = "tags"
urlpatterns = [
    path("batches/", batches.BatchList.as_view(), name="batches"),
    path("batches/new/", batches.NewBatch.as_view(), name="new-batch"),
    path(
        "batches/checked-after-restore/",
        batches.CheckedAfterRestore.as_view(),
        name="checked-after-restore",
    ),
    path("batches/<int:pk>/", batches.batch, name="batch"),
    path("batches/<int:pk>/progress/", batches.progress, name="batch-progress"),
    path("batches/<int:pk>/problems/", batches.ProblemList.as_view(), name="batch-problems"),
    path("batches/<int:pk>/problems.csv", batches.problem_file, name="batch-problem-file"),
    path("batches/<int:pk>/encode/", batches.encode, name="batch-encode"),
    path("batches/<int:pk>/cancel/", batches.cancel, name="batch-cancel"),
    path("batches/<int:pk>/download/", batches.download, name="batch-download"),
    path("batches/<int:pk>/confirm/", batches.confirm, name="batch-confirm"),
    path("batches/<int:pk>/take-back/", batches.take_back, name="batch-take-back"),
    path(
        "batches/<int:pk>/settle-restored/",
        batches.SettleRestored.as_view(),
        name="batch-settle-restored",
    ),
    path("batches/<int:pk>/reprint/", batches.ReprintRange.as_view(), name="batch-reprint"),
    path("batches/<int:pk>/results/", results.UploadResults.as_view(), name="batch-results"),
    path("batches/results/<int:pk>/", results.result_file, name="result-file"),
    path("ledger/", labels.Ledger.as_view(), name="ledger"),
    path("ledger/<int:pk>/", labels.label, name="label"),
    path("ledger/<int:pk>/good/", labels.settle, {"good": True}, name="label-good"),
    path("ledger/<int:pk>/bad/", labels.settle, {"good": False}, name="label-bad"),
    path("ledger/<int:pk>/reprint/", labels.Reprint.as_view(), name="label-reprint"),
    path("ledger/<int:pk>/retire/", labels.Retire.as_view(), name="label-retire"),
]

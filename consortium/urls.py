from django.urls import path

from consortium.views import (
    audit,
    data_check,
    events,
    jobs,
    libraries,
    library_import,
    people,
    succession,
    tokens,
)

app_name = "consortium"
urlpatterns = [
    path("libraries/", libraries.LibraryList.as_view(), name="libraries"),
    path("libraries/add/", libraries.LibraryAdd.as_view(), name="library-add"),
    path("libraries/export/", libraries.export, name="library-export"),
    path("libraries/import/", library_import.Upload.as_view(), name="library-upload"),
    path("libraries/import/<int:pk>/", library_import.preview, name="library-preview"),
    path("libraries/<int:pk>/", libraries.library, name="library"),
    path("libraries/<int:pk>/edit/", libraries.LibraryEdit.as_view(), name="library-edit"),
    path("libraries/<int:pk>/succession/", succession.page, name="library-succession"),
    path("libraries/<int:pk>/branches/add/", libraries.BranchAdd.as_view(), name="branch-add"),
    path("people/", people.PersonList.as_view(), name="people"),
    path("people/add/", people.PersonAdd.as_view(), name="person-add"),
    path("people/<int:pk>/", people.PersonPage.as_view(), name="person"),
    path("people/<int:pk>/edit/", people.PersonEdit.as_view(), name="person-edit"),
    path("people/roles/<int:pk>/withdraw/", people.withdraw_role, name="role-withdraw"),
    path("password/", people.PasswordChange.as_view(), name="password"),
    path("tokens/", tokens.TokenList.as_view(), name="tokens"),
    path("tokens/add/", tokens.TokenAdd.as_view(), name="token-add"),
    path("tokens/<int:pk>/revoke/", tokens.revoke, name="token-revoke"),
    path("audit/", audit.AuditLog.as_view(), name="audit"),
    path("events/", events.EventList.as_view(), name="events"),
    path("status/check/", data_check.start, name="data-check"),
    path("jobs/", jobs.JobList.as_view(), name="jobs"),
    path("jobs/<int:pk>/", jobs.job, name="job"),
    path("jobs/<int:pk>/progress/", jobs.progress, name="job-progress"),
    path("jobs/<int:pk>/cancel/", jobs.cancel, name="job-cancel"),
    path("jobs/<int:pk>/retry/", jobs.retry, name="job-retry"),
]

from django.urls import path

from ill.views import crates, dashboard, desk, endpoint, loans, partners, requests

app_name = "ill"
urlpatterns = [
    path("iso18626", endpoint.endpoint, name="iso18626"),
    path("iso18626/", endpoint.endpoint, name="iso18626-slash"),  # a POST cannot be redirected
    path("ill/dashboard/", dashboard.DashboardPage.as_view(), name="dashboard"),
    path("ill/dashboard/mail/", dashboard.daily_mail, name="daily-mail"),
    path("ill/desk/", desk.DeskPage.as_view(), name="desk"),
    path("ill/desk/scans/<int:pk>/answer/", desk.answer, name="scan-answer"),
    path("ill/desk/scans/<int:pk>/undo/", desk.undo, name="scan-undo"),
    path("ill/desk/scans/<int:pk>/tags/", desk.tag_updates, name="scan-tags"),
    path("ill/desk/reads/<int:pk>/", desk.encoder_read, name="encoder-read"),
    path("ill/desk/pull-list/", crates.PullList.as_view(), name="pull-list"),
    path("ill/desk/crates/", crates.CrateList.as_view(), name="crates"),
    path("ill/desk/crates/<int:pk>/", crates.crate_page, name="crate"),
    path("ill/desk/crates/<int:pk>/send/", crates.send, name="crate-send"),
    path("ill/request/", requests.StartPage.as_view(), name="request"),
    path("ill/request/<int:pk>/", requests.MemberRequestPage.as_view(), name="request-title"),
    path("ill/request/outside/", requests.PartnerRequestPage.as_view(), name="request-outside"),
    path("ill/loans/", loans.LoanList.as_view(), name="loans"),
    path("ill/loans/<int:pk>/", loans.loan_page, name="loan"),
    path("ill/loans/<int:pk>/slip/", loans.slip, name="loan-slip"),
    path("ill/loans/<int:pk>/steps/<slug:step>/", loans.StepPage.as_view(), name="loan-step"),
    path("ill/loans/events/<int:pk>/undo/", loans.undo, name="event-undo"),
    path("ill/loans/messages/", partners.ExchangeList.as_view(), name="exchanges"),
    path("ill/loans/messages/<int:pk>/resend/", partners.resend, name="exchange-resend"),
    path("ill/settings/", partners.PolicyPage.as_view(), name="settings"),
    path("ill/settings/partners/", partners.PartnerList.as_view(), name="partners"),
    path("ill/settings/partners/new/", partners.PartnerPage.as_view(), name="partner-add"),
    path("ill/settings/partners/<int:pk>/", partners.PartnerPage.as_view(), name="partner"),
]

from django.urls import path
from rest_framework.routers import SimpleRouter

from ill.api import dashboard, desk, loans, partners

router = SimpleRouter()
router.register("ill/loans", loans.LoanViewSet, "loan")
router.register("ill/scans", desk.ScanViewSet, "loan-scan")
router.register("ill/encoder-reads", desk.EncoderReadViewSet, "loan-read")
router.register("ill/crates", desk.CrateViewSet, "crate")
router.register("ill/partners", partners.PartnerViewSet, "loan-partner")
router.register("ill/messages", partners.ExchangeViewSet, "loan-message")
router.register("ill/daily-mails", dashboard.SubscriptionViewSet, "loan-mail")
router.register("ill", dashboard.DashboardViewSet, "ill")
urlpatterns = [
    path("ill/settings/", partners.PolicyView.as_view(), name="ill-settings"),
    *router.urls,
]

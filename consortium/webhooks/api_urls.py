from django.urls import path
from rest_framework.routers import SimpleRouter

from consortium.webhooks import api

router = SimpleRouter()
router.register("webhooks", api.WebhookViewSet, "webhook")
router.register("webhook-deliveries", api.DeliveryViewSet, "webhook-delivery")
urlpatterns = [
    path("webhook-settings/", api.WebhookSettingsView.as_view(), name="webhook-settings"),
    *router.urls,
]

from consortium.core import apps


class WebhooksConfig(apps.AppConfig):
    name = "consortium.webhooks"

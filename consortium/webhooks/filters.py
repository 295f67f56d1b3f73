from django.utils.translation import gettext_lazy as _
from django_filters import ChoiceFilter, FilterSet, NumberFilter

from consortium.core.forms import LibraryFilter
from consortium.webhooks.models import Delivery, Status, Webhook


class WebhookFilters(FilterSet):
    library = LibraryFilter()
    status = ChoiceFilter(label=_("State"), choices=Status.choices)

    class Meta:
        model = Webhook
        fields = ["library"]


class DeliveryFilters(FilterSet):
    webhook = NumberFilter(min_value=1, max_value=10**18, decimal_places=0)

    class Meta:
        model = Delivery
        fields = ["webhook"]

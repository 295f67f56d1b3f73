import django_filters
from django.core.validators import MaxValueValidator

from consortium.core.forms import LibraryFilter, SearchFilter
from tags.devices.models import Agent, DeskRequest, Device, PrintRun


class DeviceFilters(django_filters.FilterSet):
    q = SearchFilter("name", "address")
    library = LibraryFilter()

    class Meta:
        model = Device
        fields = ["q", "library", "driver", "condition"]


class AgentFilters(django_filters.FilterSet):
    q = SearchFilter("name")
    library = LibraryFilter()

    class Meta:
        model = Agent
        fields = ["q", "library"]


class _IdFilter(django_filters.NumberFilter):
    def get_max_validator(self) -> MaxValueValidator:
        return MaxValueValidator(2**63 - 1)


class PrintRunFilters(django_filters.FilterSet):
    batch = _IdFilter()
    device = _IdFilter()

    class Meta:
        model = PrintRun
        fields = ["batch", "device", "state"]


class DeskRequestFilters(django_filters.FilterSet):
    device = _IdFilter()

    class Meta:
        model = DeskRequest
        fields = ["device", "task", "state"]

"""Filters shared by this app's list pages and API."""

from django_filters import FilterSet

from consortium.core.forms import SearchFilter
from tags.profiles.models import Chip, Profile


class ProfileFilters(FilterSet):
    q = SearchFilter("slug", "name_ko", "name_en", "description_ko", "description_en")

    class Meta:
        model = Profile
        fields = ["q", "kind"]


class ChipFilters(FilterSet):
    q = SearchFilter("slug", "name")

    class Meta:
        model = Chip
        fields = ["q", "frequency"]

"""The forms of this app's pages."""

from catalog.forms.copies import CopyForm, NewCopyForm
from catalog.forms.search import SEARCH_FIELDS, SORT_ORDERS, SearchForm, SettingsForm

__all__ = ["SEARCH_FIELDS", "SORT_ORDERS", "CopyForm", "NewCopyForm", "SearchForm", "SettingsForm"]

"""The forms of this app's pages."""

from catalog.cataloguing.forms.books import (
    MAX_NEW_COPIES,
    MAX_TEXT,
    QUESTIONS,
    SECTIONS,
    BookForm,
    EditBookForm,
    IndicatorField,
    LocalFieldForm,
    NewBookForm,
    NewCopyForm,
    NewCopyFormSet,
    Question,
    SubfieldForm,
    SubfieldFormSet,
)

__all__ = [
    "MAX_NEW_COPIES",
    "MAX_TEXT",
    "QUESTIONS",
    "SECTIONS",
    "BookForm",
    "EditBookForm",
    "IndicatorField",
    "LocalFieldForm",
    "NewBookForm",
    "NewCopyForm",
    "NewCopyFormSet",
    "Question",
    "SubfieldForm",
    "SubfieldFormSet",
]

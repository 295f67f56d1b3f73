"""The register of libraries: list, page, forms and export."""

import io
from collections.abc import Iterator
from typing import Any

import django_tables2 as tables
from django import forms
from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_GET

from consortium.access import ActorRequest
from consortium.codes.isil import parse_isil
from consortium.codes.korean import parse_korean_code
from consortium.filters import LibraryFilters
from consortium.forms import LibraryField, as_field_error
from consortium.models import Library, Membership, Role
from consortium.services import libraries, library_columns
from consortium.sheets import write_csv, write_xlsx
from consortium.templatetags.portal import membership_badge
from consortium.views.generic import XLSX, Action, FormPage, ListPage, download


class LibraryTable(tables.Table):
    name = tables.Column(linkify=True)
    code = tables.Column(
        _("Code"), order_by=("isil", "local_code"), attrs={"td": {"class": "code"}}
    )

    class Meta:
        model = Library
        fields = ["name", "code", "type", "region", "status"]

    def render_name(self, record: Library) -> str:
        return str(record)

    def render_status(self, record: Library) -> str:
        return membership_badge(record)


class LibraryList(ListPage):
    title = _("Libraries")
    empty_text = _("No libraries yet. Register one, or import a list from 도서관 정보나루.")
    queryset = Library.objects.select_related("parent")
    table_class = LibraryTable
    filterset_class = LibraryFilters

    def get_actions(self) -> Iterator[Action]:
        export = reverse("consortium:library-export")
        yield Action(_("Export to Excel"), f"{export}?format=xlsx")
        yield Action("CSV", export)
        if self.request.actor.is_staff:
            yield Action(_("Import a list"), reverse("consortium:library-upload"))
            yield Action(_("Register a library"), reverse("consortium:library-add"), primary=True)


@require_GET
def library(request: ActorRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Library.objects.visible_to(request.actor), pk=pk)
    context = {
        "library": found,
        "may_edit": request.actor.can(Role.MANAGER, found),
        "roles": Membership.objects.visible_to(request.actor)
        .filter(library=found)
        .select_related("user"),
    }
    return render(request, "consortium/library.html", context)


@require_GET
def export(request: ActorRequest) -> StreamingHttpResponse:
    rows = library_columns.export_rows(Library.objects.visible_to(request.actor))
    if request.GET.get("format") == "xlsx":
        workbook = io.BytesIO()
        write_xlsx(workbook, library_columns.HEADERS, rows)
        return download([workbook.getvalue()], "libraries.xlsx", XLSX)
    chunks = write_csv(library_columns.HEADERS, rows, excel=True)
    return download(chunks, "libraries.csv", "text/csv; charset=utf-8")


class LibraryForm(forms.ModelForm[Library]):
    # Roomier than the columns, because people paste codes with prefixes and spaces.
    korean_code = forms.CharField(
        label=_("Korean library code"),
        required=False,
        help_text=_("Six digits, assigned by the National Library. The ISIL follows from it."),
    )
    isil = forms.CharField(label="ISIL", required=False)
    successor = LibraryField(
        label=_("Successor"),
        required=False,
        help_text=_("Who looks after the books of a closed or merged library."),
    )
    website = forms.URLField(label=_("Website"), required=False, assume_scheme="https")

    class Meta:
        model = Library
        fields = [
            "name",
            "name_en",
            "korean_code",
            "isil",
            "local_code",
            "branch_code",
            "type",
            "region",
            "address",
            "phone",
            "email",
            "website",
            "status",
            "successor",
        ]

    def __init__(self, *, instance: Library, by_staff: bool, **kwargs: Any) -> None:
        super().__init__(instance=instance, **kwargs)
        shown = set(self.fields) if by_staff else set(libraries.CONTACT_FIELDS)
        if instance.parent:
            shown = (shown - set(library_columns.CODE_COLUMNS)) | {"branch_code"}
        else:
            shown.discard("branch_code")
        if instance.pk is None:
            shown -= {"status", "successor"}
        self.fields = {name: field for name, field in self.fields.items() if name in shown}
        for name in shown.intersection(libraries.CODE_FIELDS):
            self.fields[name].disabled = bool(instance.pk and getattr(instance, name))
        if instance.parent:
            self.fields["branch_code"].required = True

    def clean_isil(self) -> str:
        with as_field_error():
            return parse_isil(typed) if (typed := self.cleaned_data["isil"]) else ""

    def clean_korean_code(self) -> str:
        if not (typed := self.cleaned_data["korean_code"]):
            return ""
        with as_field_error():
            code = parse_korean_code(typed)
        # In a list, five digits have lost their zero. Typed, they are as likely a slip.
        if len(typed) < len(code.code):
            raise forms.ValidationError(_("Give all six digits, with any leading zero."))
        self.instance.branch_code = code.branch
        return code.code


class _LibraryFormPage(FormPage):
    form_class = LibraryForm
    success_message = _("The library is saved.")

    def get_form_kwargs(self) -> dict[str, Any]:
        return {**super().get_form_kwargs(), "by_staff": self.request.actor.is_staff}

    def get_managed(self) -> Library:
        managed = Library.objects.operable_by(self.request.actor)
        return get_object_or_404(managed, pk=self.kwargs["pk"])

    def perform(self, form: LibraryForm) -> Library:
        return libraries.save_library(form.instance, actor=self.request.actor)


class LibraryAdd(_LibraryFormPage):
    title = _("Register a library")
    intro = _("Check the code with care: it goes onto tags, and cannot be changed afterwards.")
    staff_only = True

    def get_instance(self) -> Library:
        return Library()


class BranchAdd(_LibraryFormPage):
    title = _("Add a branch")
    intro = _("A branch shares its library's ISIL, and adds a short code of its own, such as 01.")

    def get_instance(self) -> Library:
        parent = self.get_managed()
        return Library(parent=parent, type=parent.type, region=parent.region)


class LibraryEdit(_LibraryFormPage):
    title = _("Edit the library")

    def get_instance(self) -> Library:
        return self.get_managed()

"""The two editors: a book's usual facts, and every field by name."""

from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from catalog import marc
from catalog.cataloguing import definitions, services, validation
from catalog.cataloguing.forms import EditBookForm, NewBookForm, NewCopyFormSet, field_editor
from catalog.cataloguing.models import LEADER
from catalog.cataloguing.rules import book
from catalog.cataloguing.views.records import (
    own_record,
    posted_renames,
    posted_version,
    tell_of_copies,
)
from catalog.models import Record
from catalog.rules import listed_copies
from catalog.services import StaleRecordError
from consortium.core import repeats
from consortium.core.access import ActorRequest
from consortium.core.problems import Refused
from consortium.core.views.generic import Action, FormPage, Page
from consortium.core.wording import say
from consortium.models import Role

_SAVED = _("The record is saved.")
_COPIES_SHOWN = 20


class _BookPage(FormPage):
    template_name = "cataloguing/book.html"
    success_message = _SAVED

    @cached_property
    def copies(self) -> forms.BaseFormSet[Any]:
        return NewCopyFormSet(self.request.POST or None, prefix="copies")

    def form_valid(self, form: forms.BaseForm) -> HttpResponse:
        return super().form_valid(form) if self.copies.is_valid() else self.form_invalid(form)

    def new_copies(self) -> list[dict[str, Any]]:
        return [values for values in self.copies.cleaned_data if values]


class NewBook(_BookPage):
    title = _("Catalogue a book")
    intro = _("Only the title is required. Punctuation and codes are added for you.")
    role = Role.CATALOGUER
    form_class = NewBookForm

    @cached_property
    def dialect(self) -> marc.Dialect:
        chosen = self.request.GET.get("dialect")
        return marc.Dialect.MARC21 if chosen == marc.Dialect.MARC21 else marc.Dialect.KORMARC

    def get_actions(self) -> list[Action]:
        (other,) = set(marc.Dialect) - {self.dialect}
        label = gettext("Use %(format)s instead") % {"format": other.label}
        return [Action(label, f"?dialect={other}")]

    def get_initial(self) -> dict[str, Any]:
        language = "kor" if self.dialect is marc.Dialect.KORMARC else "eng"
        return {"language": language, "control_number": services.new_control_number()}

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"dialect": self.dialect}

    def perform(self, form: NewBookForm) -> str:
        library, number = form.cleaned_data["library"], form.cleaned_data["control_number"]
        if (
            self.request.POST.get(repeats.FIELD)
            and library.institution.records.filter(control_number=number).exists()
        ):
            number = services.new_control_number()  # no repeat, but a form changed after Back
        entry = services.new_book(library, self.dialect, form.values(), number)
        record = services.create_record(library, entry, self.new_copies(), actor=self.request.actor)
        return reverse("cataloguing:record", args=[record.pk])


class EditBook(_BookPage):
    title = _("Edit the record")
    form_class = EditBookForm

    @cached_property
    def record(self) -> Record:
        return own_record(self.request, self.kwargs["pk"])

    @property
    def shelved(self) -> list[str]:
        return list(self.record.copies.values_list("barcode", flat=True)[:_COPIES_SHOWN])

    def get_actions(self) -> list[Action]:
        return [
            Action(_("Edit all fields"), reverse("cataloguing:edit-fields", args=[self.record.pk]))
        ]

    def get_initial(self) -> dict[str, Any]:
        entry = self.record.entry
        return {**book.values_of(entry.record, entry.dialect), "version": self.record.version}

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"dialect": marc.Dialect(self.record.dialect)}

    def form_valid(self, form: forms.BaseForm) -> HttpResponse:
        assert isinstance(form, EditBookForm)
        version = posted_version(self.request)
        if version == self.record.version:
            return super().form_valid(form)
        # Offer this person's changes on top of the other's, to be looked over and saved again.
        base = services.entry_at(self.record, version)
        mine = book.differing(base.record, base.dialect, form.values())
        merged = EditBookForm(
            initial=self.get_initial() | mine, dialect=marc.Dialect(self.record.dialect)
        )
        theirs = services.changes_since(self.record, version)
        context = self.get_context_data(form=merged, overtaken=True, changes=theirs)
        return self.render_to_response(context, status=409)

    def perform(self, form: EditBookForm) -> str:
        entry = self.record.entry
        content = book.apply(entry.record, entry.dialect, form.values())
        services.change_record(
            self.record,
            content,
            self.new_copies(),
            version=form.cleaned_data["version"],
            actor=self.request.actor,
        )
        if lost := book.lost_beside_names(entry.record, content):
            text = gettext("Taken out with a name that was replaced or removed: %(values)s")
            messages.warning(self.request, text % {"values": ", ".join(lost)})
        return reverse("cataloguing:record", args=[self.record.pk])


class EditFields(Page):
    """The page carries the unsaved record, so adding a field saves nothing and loses nothing."""

    title = _("Edit all fields")
    intro = _(
        "To remove a subfield, empty it. Correcting a barcode renames its copy, and removing "
        "one deletes it."
    )

    @cached_property
    def record(self) -> Record:
        return own_record(self.request, self.kwargs["pk"])

    @cached_property
    def known(self) -> definitions.Definitions:
        return definitions.load(self.record.dialect)

    def get(self, request: ActorRequest, pk: int) -> HttpResponse:
        return self._page(self.record.entry.record, self.record.version)

    def post(self, request: ActorRequest, pk: int) -> HttpResponse:
        record, posted = self.record, {name: request.POST.get(name, "") for name in request.POST}
        version, dialect = posted_version(request), marc.Dialect(record.dialect)
        shown = field_editor.parse(posted.get("draft", ""))
        draft = field_editor.edited(shown, self.known, posted, dialect)
        if "add" in posted:
            added = self.known.get(posted.get("tag", ""))
            if added is None or added.tag == LEADER:
                return self._page(draft, version)
            return self._page(
                draft.adding(field_editor.blank_field(added)), version, focus=added.tag
            )
        base = services.entry_at(record, version).record
        content = field_editor.without_blanks(draft, base)
        held = dict(record.copies.values_list("pk", "barcode"))
        retyped = field_editor.retyped_barcodes(shown, self.known, posted, dialect)
        renames = {old: new for old, new in retyped.items() if old in held.values()}
        renames = posted_renames(request) | renames
        try:
            services.change_record(
                record, content, version=version, actor=request.actor, renames=renames
            )
        except services.UnclearBarcodesError as unclear:
            return self._page(
                draft, version, refusal=say(unclear), unclear=unclear, answered=renames
            )
        except StaleRecordError:
            record.refresh_from_db()
            merged = field_editor.merged(base, content, record.entry.record)
            theirs = services.changes_since(record, version)
            return self._page(merged, record.version, 409, overtaken=True, changes=theirs)
        except services.CopyNeededError as refusal:
            put_back = gettext(
                "The barcodes below are put back. Save again for your other changes."
            )
            draft = listed_copies.with_copies_of(draft, base)
            return self._page(draft, version, refusal=f"{say(refusal)} {put_back}")
        except Refused as refusal:
            return self._page(draft, version, refusal=say(refusal))
        messages.success(request, str(_SAVED))
        tell_of_copies(request, record, held)
        return redirect("cataloguing:record", pk)

    def _page(
        self, draft: marc.Record, version: int, status: int = 200, focus: str = "", **context: Any
    ) -> HttpResponse:
        rows = list(field_editor.rows(draft, self.known))
        present = {row.field.tag for row in rows}
        context |= {
            "view": self,
            "rows": rows,
            "focus": next((row.number for row in reversed(rows) if row.field.tag == focus), None),
            "draft": field_editor.dump(draft),
            "version": version,
            "findings": validation.check(draft, self.known),
            "addable": [
                each
                for tag, each in self.known.items()
                if tag != "880" and (each.repeatable or tag not in present)
            ],
        }
        return render(self.request, "cataloguing/edit_fields.html", context, status=status)

"""The knowledge base: looking fields up, and defining local ones."""

from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST, require_safe

from catalog.cataloguing.filters import FieldFilter
from catalog.cataloguing.forms import LocalFieldForm, SubfieldForm, SubfieldFormSet
from catalog.cataloguing.models import FieldDefinition
from catalog.cataloguing.semantic.schema import schema
from catalog.cataloguing.services.fields import define_field, delete_field
from catalog.cataloguing.tables import FieldTable
from consortium.core import versions
from consortium.core.access import ActorRequest
from consortium.core.views.generic import Action, FormPage, ListPage, download


class FieldList(ListPage):
    title = _("MARC fields")
    intro = _("The names and rules that the record page, the editor and semantic XML use.")
    queryset = FieldDefinition.objects.order_by("tag", "dialect")
    table_class = FieldTable
    filterset_class = FieldFilter

    def get_actions(self) -> list[Action]:
        actions = [Action(_("Schema of semantic XML"), reverse("cataloguing:schema"))]
        if self.request.actor.is_staff:
            actions.append(Action(_("Add a local field"), reverse("cataloguing:field-add"), True))
        return actions


@require_safe
def field(request: ActorRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(FieldDefinition.objects.whole(), pk=pk)
    return render(request, "cataloguing/field.html", {"field": found})


class FieldEdit(FormPage):
    template_name = "cataloguing/field_form.html"
    staff_only = True
    form_class = LocalFieldForm
    success_message = _("The definition is saved.")

    @cached_property
    def definition(self) -> FieldDefinition | None:
        pk = self.kwargs.get("pk")
        return get_object_or_404(FieldDefinition, pk=pk) if pk else None

    @cached_property
    def subfields(self) -> forms.BaseFormSet[Any]:
        local = self.definition.subfields.filter(is_local=True) if self.definition else ()
        initial = [forms.model_to_dict(each, SubfieldForm.Meta.fields) for each in local]
        return SubfieldFormSet(self.request.POST or None, initial=initial, prefix="subfields")

    def get_title(self) -> str:
        return str(self.definition or gettext("Add a local field"))

    def get_instance(self) -> FieldDefinition | None:
        return self.definition

    def get_formsets(self, form: forms.BaseForm) -> list[forms.BaseFormSet[Any]]:
        return [self.subfields]

    def form_valid(self, form: forms.BaseForm) -> HttpResponse:
        return super().form_valid(form) if self.subfields.is_valid() else self.form_invalid(form)

    def perform(self, form: LocalFieldForm) -> FieldDefinition:
        rows = (each.cleaned_data for each in self.subfields)
        subfields = [values for values in rows if not values.pop("DELETE", False) and values]
        return define_field(
            form.save(commit=False), subfields, form.indicators(), actor=self.request.actor
        )


@require_POST
def delete(request: ActorRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(FieldDefinition.objects.operable_by(request.actor), pk=pk)
    with versions.as_shown(request, found):
        delete_field(found, actor=request.actor)
    messages.success(request, gettext("The definition is deleted."))
    return redirect("cataloguing:fields")


@require_safe
def semantic_schema(request: ActorRequest) -> StreamingHttpResponse:
    return download([schema()], "semantic.xsd", "application/xml")

"""List and form pages that only need declaring."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils.http import content_disposition_header
from django.utils.translation import gettext_lazy as _
from django.views.generic import FormView, View
from django_filters import FilterSet
from django_filters.views import FilterView
from django_stubs_ext import StrOrPromise
from django_tables2 import SingleTableMixin

from consortium.core.access import ActorRequest
from consortium.core.forms import ActorFormMixin
from consortium.core.paging import CappedPaginator
from consortium.core.problems import Refused
from consortium.core.settings import require_access, save_settings
from consortium.core.wording import say
from consortium.models import Role, Singleton

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@dataclass(frozen=True)
class Action:
    """A link, shown as a button beside a page's title."""

    label: StrOrPromise
    url: str
    primary: bool = False


class Page(View):
    """Who may open a page, and what heads it."""

    request: ActorRequest
    title: StrOrPromise = ""
    intro: StrOrPromise = ""
    role: ClassVar[Role | None] = None  # to be held in at least one library
    staff_only: ClassVar[bool] = False
    admin_only: ClassVar[bool] = False

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if self.admin_only:
            self.request.actor.require_admin()
        if self.staff_only:
            self.request.actor.require_staff()
        if self.role:
            self.request.actor.require(self.role)
        return super().dispatch(request, *args, **kwargs)

    def get_title(self) -> StrOrPromise:
        return self.title

    def get_actions(self) -> Iterable[Action]:
        return ()


class ListPage(Page, SingleTableMixin, FilterView):
    """A filtered, sorted, paged table of what the actor may see.

    Declare `queryset` (with a `visible_to` method), `table_class` and `filterset_class`.
    """

    template_name = "generic/list.html"
    table_pagination = {"per_page": 50, "paginator_class": CappedPaginator}
    filterset_class = FilterSet  # no filters
    empty_text: StrOrPromise = _("Nothing here yet.")

    def get_queryset(self) -> QuerySet[Any]:
        visible: QuerySet[Any] = super().get_queryset().visible_to(self.request.actor)
        return visible

    def get_table_pagination(self, table: Any) -> dict[str, Any]:
        # Given here, the size cannot be raised from the address bar.
        return {**self.table_pagination, "actor": self.request.actor}

    def get_paginate_by(self, table_data: Any) -> None:
        """The table pages itself. Django's list view would count the rows a second time."""

    def get_template_names(self) -> list[str]:
        if self.request.headers.get("HX-Target") == "rows":
            return ["generic/list.html#rows"]
        return [self.template_name]


class FormPage(Page, FormView[Any]):
    """A form whose `perform` calls one service. A refusal is shown above the filled-in form."""

    request: ActorRequest
    template_name = "generic/form.html"
    submit_label: StrOrPromise = _("Save")
    success_message: StrOrPromise = ""

    def get_instance(self) -> Model | None:
        """The object that a model form edits."""
        return None

    def perform(self, form: Any) -> Model | str | HttpResponse:
        """Do the work, and return where to go next."""
        raise NotImplementedError

    def get_initial(self) -> dict[str, Any]:
        """A link can choose the form's library, with `?library=<id>`."""
        initial = super().get_initial()
        if (library := self.request.GET.get("library", "")).isdecimal():
            initial.setdefault("library", library)
        return initial

    def get_form_kwargs(self) -> dict[str, Any]:
        kwargs = super().get_form_kwargs()
        if issubclass(self.get_form_class(), ActorFormMixin):
            kwargs["actor"] = self.request.actor
        if (instance := self.get_instance()) is not None:
            kwargs["instance"] = instance
        return kwargs

    def form_valid(self, form: forms.BaseForm) -> HttpResponse:
        try:
            outcome = self.perform(form)
        except Refused as refusal:
            form.add_error(None, say(refusal))
            return self.form_invalid(form)
        except ValidationError as error:
            for name, errors in error.update_error_dict({}).items():
                shown = name in form.fields and not form[name].is_hidden
                form.add_error(name if shown else None, ValidationError(errors))
            return self.form_invalid(form)
        if self.success_message:
            messages.success(self.request, str(self.success_message))
        return outcome if isinstance(outcome, HttpResponse) else redirect(outcome)  # type: ignore[arg-type]


class SettingsPage(FormPage):
    """Edits the `Singleton` of its model form, for those whom that model admits."""

    success_message = _("The settings are saved.")

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        require_access(self.get_form_class()._meta.model, self.request.actor)
        return super().dispatch(request, *args, **kwargs)

    def get_instance(self) -> Singleton:
        settings: Singleton = self.get_form_class()._meta.model.load()
        return settings

    def perform(self, form: Any) -> str:
        save_settings(form.save(commit=False), actor=self.request.actor)
        form.save_m2m()
        return self.request.path


def download(chunks: Iterable[bytes], filename: str, content_type: str) -> StreamingHttpResponse:
    """Stream a file. For one that is already in storage, use Django's `FileResponse`."""
    disposition = content_disposition_header(True, " ".join(filename.split())) or "attachment"
    return StreamingHttpResponse(
        chunks, content_type=content_type, headers={"Content-Disposition": disposition}
    )

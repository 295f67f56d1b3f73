"""List and form pages that only need declaring."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse, QueryDict, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils.http import content_disposition_header
from django.utils.translation import gettext_lazy as _
from django.views.generic import FormView, View
from django_filters import FilterSet
from django_filters.views import FilterView
from django_stubs_ext import StrOrPromise
from django_tables2 import SingleTableMixin

from consortium.core import edits, versions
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
    """A form whose `perform` calls one service. A refusal is shown above the filled-in form.

    A form that edits a stored object carries what it showed. If that has changed by the time it
    is sent, nothing is saved, and it comes back with both people's changes.
    """

    request: ActorRequest
    template_name = "generic/form.html"
    submit_label: StrOrPromise = _("Save")
    success_message: StrOrPromise = ""
    #: Whether `perform` is too slow to hold a lock. Its service then calls `versions.hold`.
    is_slow: ClassVar[bool] = False
    _read_as = ""

    def get_instance(self) -> Model | None:
        """The object that a model form edits."""
        return None

    def get_edited(self) -> Model | None:
        """The stored object whose values the form shows. A form that creates has none."""
        instance = self.get_instance()
        return instance if instance is not None and instance.pk else None

    def get_formsets(self, form: forms.BaseForm) -> list[forms.BaseFormSet[Any]]:
        """The rows that are edited along with the form."""
        return [rows for rows in vars(form).values() if isinstance(rows, forms.BaseFormSet)]

    def get_acted_on(self) -> list[Model]:
        """For a form that edits nothing: the rows that must still be as the page showed them."""
        return []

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
            versions.expect(instance, self._read_as)
        return kwargs

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context = super().get_context_data(**kwargs)
        carried = {}
        if context["form"].is_bound:
            carried[edits.FIELD] = self.request.POST.get(edits.FIELD)
        elif shown := self._shown(context["form"]):
            carried[edits.FIELD] = shown.version()
        carried[versions.FIELD] = versions.of_all(self.get_acted_on())
        return context | {"version_fields": {name: text for name, text in carried.items() if text}}

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if (edited := self._as_opened().get_edited()) is None:
            return super().post(request, *args, **kwargs)
        if self.is_slow:
            self._read_as = versions.of(edited)
            return self._held_back() or super().post(request, *args, **kwargs)
        with transaction.atomic():
            versions.lock(edited)
            return self._held_back() or super().post(request, *args, **kwargs)

    def _as_opened(self) -> Self:
        """This page as a GET would find it. What it reads and caches stays apart from this one."""
        page = copy(self)
        page.request = copy(self.request)
        page.request.method, page.request.POST = "GET", QueryDict()
        return page

    def _shown(self, form: forms.BaseForm) -> edits.Shown | None:
        edited = self.get_edited()
        return None if edited is None else edits.Shown(edited, form, self.get_formsets(form))

    def _held_back(self) -> HttpResponse | None:
        opened = self._as_opened()
        shown = opened._shown(opened.get_form())
        if not shown or not (stale := shown.overtaken(self.request.POST)):
            return None
        stale.data[edits.FIELD] = shown.version()
        self.request.POST = stale.data  # type: ignore[assignment]
        return self.render_to_response(self.get_context_data(held_back=stale), status=409)

    def form_valid(self, form: forms.BaseForm) -> HttpResponse:
        try:
            with versions.as_shown(self.request, *self.get_acted_on()):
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

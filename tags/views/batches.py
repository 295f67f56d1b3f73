"""Making a batch, and following it."""

from functools import cached_property, partial
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.db.models import Max, QuerySet
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_GET, require_POST

from catalog.models import Import
from consortium.core import repeats, versions
from consortium.core.access import ActorRequest
from consortium.core.problems import Message, Refused
from consortium.core.views import generic
from consortium.core.views.generic import Action, FormPage, ListPage
from consortium.models import Library, Role
from tags.filters import BatchFilters, ProblemFilters
from tags.forms import (
    FILTER_FIELDS,
    BatchForm,
    CheckedAfterRestoreForm,
    DownloadForm,
    PrintedSinceForm,
    ReprintRangeForm,
)
from tags.models import Batch, LabelState, Problem
from tags.models.states import DEAD, REPLACEABLE, TAGGED
from tags.services import batches, downloads, ledger, lost_batches
from tags.tables import BatchTable, ProblemTable
from tags.views.labels import label_picture

_SHOWN = 10
_UNWRITTEN = (LabelState.PENDING, LabelState.EXPORTED)


class BatchList(ListPage):
    title = _("Tag batches")
    empty_text = _("No batches yet. Import your copies, then make a batch to get their tags.")
    queryset = Batch.objects.select_related("library__parent")
    table_class = BatchTable
    filterset_class = BatchFilters

    def get_actions(self) -> list[Action]:
        if not self.request.actor.can(Role.CATALOGUER):
            return []
        return [Action(_("Make tags"), reverse("tags:new-batch"), primary=True)]


class NewBatch(FormPage):
    """Takes the copy list's filters, `library` and `import_id` from the address as a start."""

    title = _("Make tags")
    intro = _("The copies are checked first. Nothing is printed until you ask for it.")
    submit_label = _("Check and encode")
    template_name = "tags/new_batch.html"
    form_class = BatchForm
    role = Role.CATALOGUER

    def get_form_kwargs(self) -> dict[str, Any]:
        kwargs, query, actor = super().get_form_kwargs(), self.request.GET, self.request.actor
        initial = kwargs["initial"]
        if code := query.get("library"):
            kwargs["library"] = Library.objects.by_code(code)
            actor.require(Role.CATALOGUER, kwargs["library"])
        if (pk := query.get("import_id", "")[:18]).isdecimal():
            source = get_object_or_404(Import.objects.operable_by(actor), pk=pk)
            kwargs["library"] = source.library
            initial |= {"source": "import", "import_id": source.pk}
        if filters := {name: query[name] for name in FILTER_FIELDS if query.get(name)}:
            initial |= {"source": "filter", **filters}
        return kwargs

    def restore_warning(self) -> Message | None:
        return lost_batches.warning(self.request.actor.libraries(Role.CATALOGUER))

    def perform(self, form: BatchForm) -> Batch:
        data = form.cleaned_data
        library: Library = data["library"]
        if self.request.POST.get(repeats.FIELD):  # which also tells a changed form apart
            data["request_key"] = ""
        return batches.create_batch(
            library=library,
            copies=batches.select_copies(library, form.filters()),
            profiles=form.profiles(),
            actor=self.request.actor,
            **{
                name: data[name] for name in ("chip", "encoding", "template", "name", "request_key")
            },
        )


class CheckedAfterRestore(FormPage):
    title = _("Books tagged since the backup")
    intro = _(
        "Look at the books that seem untagged. If one has a tag, tick “Tagged already” on its "
        "copy. Then say so here, and the warning ends for that library."
    )
    submit_label = _("They are checked")
    success_message = _("The check is recorded.")
    form_class = CheckedAfterRestoreForm
    role = Role.CATALOGUER

    def perform(self, form: CheckedAfterRestoreForm) -> str:
        lost_batches.mark_checked(form.cleaned_data["library"], actor=self.request.actor)
        return reverse("tags:new-batch")


class ProblemList(ListPage):
    title = _("Copies that cannot be tagged")
    empty_text = _("The check found no problems.")
    queryset = Problem.objects.select_related("copy__record").defer("copy__record__data")
    template_name = "tags/list.html"
    table_class = ProblemTable
    filterset_class = ProblemFilters

    @cached_property
    def batch(self) -> Batch:
        return _visible(self.request, self.kwargs["pk"])

    def get_queryset(self) -> QuerySet[Problem]:
        return super().get_queryset().filter(batch=self.batch)

    def get_actions(self) -> list[Action]:
        return [
            Action(
                _("Download the list"), reverse("tags:batch-problem-file", args=[self.batch.pk])
            ),
            Action(_("Back to the batch"), self.batch.get_absolute_url()),
        ]


class BatchFormPage(FormPage):
    """A form about one batch that the actor may operate."""

    template_name = "tags/batch_form.html"
    batch: Batch

    def dispatch(self, request: Any, *args: Any, **kwargs: Any) -> HttpResponseBase:
        self.batch = _operable(request, kwargs["pk"])
        return super().dispatch(request, *args, **kwargs)


class ReprintRange(BatchFormPage):
    title = _("Reprint a range")
    intro = _("The old tags are retired. Remove and destroy them, so that no book has two.")
    submit_label = _("Retire and reprint")
    success_message = _("The new labels are waiting to be printed.")
    form_class = ReprintRangeForm

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        carried = {versions.FIELD: self._version()}
        return super().get_context_data(**kwargs) | {"version_fields": carried}

    @transaction.atomic
    def perform(self, form: ReprintRangeForm) -> Batch:
        self.batch.lock()
        versions.require(self.request.POST.get(versions.FIELD), self._version(), self.batch)
        data = form.cleaned_data
        labels = self.batch.labels.between(data["first"], data["last"])
        batches.reprint(self.batch, labels, data["reason"], actor=self.request.actor)
        return self.batch

    def _version(self) -> str:
        """A colleague's reprint changes it, or this one would retire their new tags."""
        return str(self.batch.counts()[LabelState.RETIRED])


class SettleRestored(BatchFormPage):
    title = _("What was printed since the backup?")
    intro = _(
        "These labels are recorded as finished, on your word. The others that the restore put in "
        "doubt wait to be printed: destroy any file that was downloaded since the backup."
    )
    template_name = "tags/settle_restored.html"
    success_message = _("The labels are settled.")
    form_class = PrintedSinceForm

    def highest_finished(self) -> int | None:
        finished = self.batch.labels.filter(state__in=TAGGED)
        highest: int | None = finished.aggregate(number=Max("position"))["number"]
        return highest

    def perform(self, form: PrintedSinceForm) -> Batch:
        ledger.settle_restored(self.batch, **form.cleaned_data, actor=self.request.actor)
        return self.batch


@require_GET
def batch(request: ActorRequest, pk: int) -> HttpResponse:
    found = _visible(request, pk)
    context = _progress(request, found)
    counts = context["counts"]
    problems = found.problems.select_related("copy__record").defer("copy__record__data")
    problem_count = problems.count()
    # Any label will do, and within one state the first is found by index.
    sample = found.labels.filter(state__in=list(counts)[:1]).order_by("position").first()
    context |= {
        "problems": ProblemTable(problems[:_SHOWN]),
        "problem_count": problem_count,
        "taggable": found.copy_count - problem_count,
        "restore_warning": lost_batches.warning_for(found),
        "picture": sample and label_picture(sample),
    }
    return render(request, "tags/batch.html", context)


@require_GET
def progress(request: ActorRequest, pk: int) -> HttpResponse:
    """The live part of the batch page. While nothing changes, the page and its focus stay."""
    context = _progress(request, _visible(request, pk))
    if request.GET.get("seen") == context["seen"]:
        return HttpResponse(status=204)
    # A control is sent again only if it has changed, as someone may be using it.
    context["stale"] = [
        name for name, now in context["controls"].items() if request.GET.get(name) != now
    ]
    response = render(request, "tags/batch.html#progress", context)
    response["HX-Trigger"] = "labels-changed"
    return response


@require_POST
def encode(request: ActorRequest, pk: int) -> HttpResponse:
    found = _operable(request, pk)
    batches.start_encoding(found, actor=request.actor)
    return redirect(found)


@require_POST
def cancel(request: ActorRequest, pk: int) -> HttpResponse:
    found = _operable(request, pk)
    batches.cancel_batch(found, actor=request.actor)
    messages.success(request, gettext("The batch is cancelled."))
    return redirect(found)


@require_POST
def confirm(request: ActorRequest, pk: int) -> HttpResponse:
    found = _operable(request, pk)
    _require_downloads_shown(request, found)
    ledger.confirm_exported(found, actor=request.actor)
    return redirect(found)


@require_POST
def take_back(request: ActorRequest, pk: int) -> HttpResponse:
    found = _operable(request, pk)
    _require_downloads_shown(request, found)
    ledger.take_back(found, actor=request.actor)
    return redirect(found)


@require_POST
def download(request: ActorRequest, pk: int) -> HttpResponseBase:
    found = _operable(request, pk)
    form = DownloadForm(request.POST, batch=found)
    if not form.is_valid():
        fields = ", ".join(str(form[name].label) for name in form.errors)
        raise Refused("Check these fields: %(fields)s.", fields=fields)
    given = {name: value for name, value in form.cleaned_data.items() if value is not None}
    format = given.pop("format")
    return generic.download(
        *downloads.download(found, format, downloads.Options(**given), actor=request.actor)
    )


@require_GET
def problem_file(request: ActorRequest, pk: int) -> HttpResponseBase:
    return generic.download(*downloads.problem_list(_visible(request, pk)))


def _visible(request: ActorRequest, pk: int) -> Batch:
    # In one query, or a job that ends in between leaves a page that never reloads.
    return get_object_or_404(Batch.objects.visible_to(request.actor).select_related("job"), pk=pk)


def _operable(request: ActorRequest, pk: int) -> Batch:
    return get_object_or_404(Batch.objects.operable_by(request.actor), pk=pk)


def _require_downloads_shown(request: ActorRequest, batch: Batch) -> None:
    """A person's word covers the downloaded labels that their page counted, and no later ones."""
    now = str(batch.counts()[LabelState.EXPORTED])
    versions.require(request.POST.get(versions.FIELD), now, batch)


def _progress(request: ActorRequest, batch: Batch) -> dict[str, Any]:
    counts = batch.counts()
    doubts = batch.labels.filter(state=LabelState.UNCERTAIN).select_related("copy__record")
    live = sum(count for state, count in counts.items() if state not in DEAD)
    needs_tags = any(counts[state] for state in _UNWRITTEN)
    can_reprint = any(counts[state] for state in REPLACEABLE)
    is_made = batch.state in (Batch.State.ENCODED, Batch.State.CANCELLED)
    can_cancel = not is_made or counts[LabelState.PENDING] > 0
    return {
        "batch": batch,
        "needs_tags": needs_tags,
        "can_reprint": can_reprint,
        "can_cancel": can_cancel,
        "download_form": partial(DownloadForm, batch=batch, needs_tags=needs_tags),
        "controls": {
            "actions": f"{can_reprint:d}{can_cancel:d}",
            "download": f"{live > 0:d}{needs_tags:d}",
        },
        "may_operate": request.actor.can(Role.CATALOGUER, batch.library_id),
        "counts": counts,
        "downloads_version": str(counts[LabelState.EXPORTED]),
        "figures": [(state, counts[state]) for state in LabelState if counts[state]],
        "tagged": sum(counts[state] for state in TAGGED),
        "live": live,
        "is_restored": counts[LabelState.UNCERTAIN] > 0
        and ledger.doubted_by_restore().filter(batch=batch).exists(),
        "doubts": doubts.in_order()[:_SHOWN],
        "seen": "-".join(str(counts[state]) for state in LabelState),
    }

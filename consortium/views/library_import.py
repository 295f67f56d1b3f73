"""Upload a list of libraries, look at what it would do, and confirm."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_http_methods

from consortium.core import versions
from consortium.core.access import ActorRequest
from consortium.core.views.generic import FormPage
from consortium.core.wording import say
from consortium.forms import UploadForm
from consortium.models import LibraryUpload
from consortium.services.library_import import import_libraries, keep_upload


class Upload(FormPage):
    title = _("Import a list")
    intro = _("Nothing changes until you have seen the preview and confirmed it.")
    submit_label = _("Preview")
    form_class = UploadForm
    staff_only = True

    def perform(self, form: UploadForm) -> str:
        upload = keep_upload(form.cleaned_data["file"], actor=self.request.actor)
        return reverse("consortium:library-preview", args=[upload.pk])


@require_http_methods(["GET", "POST"])
def preview(request: ActorRequest, pk: int) -> HttpResponse:
    request.actor.require_staff()
    upload = get_object_or_404(LibraryUpload, pk=pk)
    with upload.file.open("rb") as file:
        plan = import_libraries(
            file,
            actor=request.actor,
            dry_run=request.method == "GET",
            shown=request.POST.get(versions.FIELD, ""),
        )
    if request.method == "GET":
        return render(request, "consortium/library_preview.html", {"upload": upload, "plan": plan})
    messages.success(request, say(plan.outcome))
    return redirect("consortium:libraries")

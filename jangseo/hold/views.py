from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from consortium.core.access import ActorRequest
from consortium.core.views.generic import FormPage
from jangseo.hold import services


class MarginForm(forms.Form):
    margin = forms.IntegerField(
        label=_("Numbers to skip, at least"),
        help_text=_("Raise it if more may have been issued since the backup. It cannot be undone."),
    )


class HoldPage(FormPage):
    title = _("After a restore")
    template_name = "jangseo/hold.html"
    form_class = MarginForm
    submit_label = _("Raise the margin")
    success_message = _("Every series skips at least that many numbers.")

    def dispatch(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        self.report = services.report(actor=request.actor)
        if request.method == "POST":
            request.actor.require_admin()
        return super().dispatch(request, *args, **kwargs)

    def get_initial(self) -> dict[str, Any]:
        return {"margin": self.report.restore and self.report.restore.margin}

    def perform(self, form: MarginForm) -> str:
        services.raise_margin(form.cleaned_data["margin"], actor=self.request.actor)
        return reverse("hold")


@require_POST
def release(request: ActorRequest) -> HttpResponse:
    services.release(actor=request.actor)
    messages.success(request, gettext("The hold is released. Waiting work goes on shortly."))
    return redirect("hold")

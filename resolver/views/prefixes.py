from collections.abc import Iterator

from django.http import StreamingHttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_GET

from consortium.core.access import ActorRequest
from consortium.core.views.generic import Action, FormPage, ListPage, download
from resolver.forms.setup import PrefixForm
from resolver.models import Prefix
from resolver.services import entries, setup
from resolver.tables import PrefixTable


class PrefixList(ListPage):
    staff_only = True
    title = _("Identifier prefixes")
    empty_text = _(
        "Add the prefix that a DOI agency or the Handle registry has given the consortium."
    )
    queryset = Prefix.objects.prefetch_related("registrars")
    table_class = PrefixTable

    def get_actions(self) -> list[Action]:
        return [Action(_("Add a prefix"), reverse("resolver:prefix-new"), primary=True)]


class EditPrefix(FormPage):
    staff_only = True
    form_class = PrefixForm
    success_message = _("The prefix is saved.")

    def get_instance(self) -> Prefix:
        return get_object_or_404(Prefix, **self.kwargs) if self.kwargs else Prefix()

    def get_title(self) -> str:
        return str(self.get_instance() if self.kwargs else _("Add a prefix"))

    def get_actions(self) -> Iterator[Action]:
        if self.kwargs:
            yield Action(_("Handle batch file"), reverse("resolver:batch-file", kwargs=self.kwargs))

    def perform(self, form: PrefixForm) -> str:
        chosen = list(form.cleaned_data["registrars"])
        setup.save_prefix(form.instance, actor=self.request.actor, registrars=chosen)
        return reverse("resolver:prefixes" if self.kwargs else "resolver:identifiers")


@require_GET
def batch_file(request: ActorRequest, pk: int) -> StreamingHttpResponse:
    prefix = get_object_or_404(Prefix.objects.visible_to(request.actor), pk=pk)
    return download(entries.batch_file(prefix), f"{prefix.prefix}.txt", "text/plain; charset=utf-8")

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from catalog.feeds.filters import FeedFilters
from catalog.feeds.forms import FeedForm, NetworksForm, NewFeedForm
from catalog.feeds.models import Feed, Run
from catalog.feeds.services import fetching, setup, sharing
from catalog.feeds.tables import FeedTable, RunTable, status_badge
from consortium.core import hold
from consortium.core.access import ActorRequest
from consortium.core.views.generic import Action, FormPage, ListPage, SettingsPage
from consortium.core.wording import say
from consortium.models import Role


def _find(request: ActorRequest, pk: int) -> Feed:
    return get_object_or_404(Feed.objects.operable_by(request.actor).with_status(), pk=pk)


class FeedList(ListPage):
    title = _("Feeds")
    intro = _(
        "A feed imports your library system's exports by itself, and asks only when in doubt."
    )
    template_name = "feeds/list.html"
    empty_text = _("No feeds yet.")
    role = Role.CATALOGUER
    queryset = Feed.objects.with_status()
    table_class = FeedTable
    filterset_class = FeedFilters

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context: dict[str, Any] = super().get_context_data(**kwargs)
        return context | {"listings": sharing.listings(self.request.actor)}

    def get_actions(self) -> Iterator[Action]:
        if self.request.actor.is_admin:
            yield Action(_("Feed networks"), reverse("feeds:networks"))
        yield Action(_("Add a feed"), reverse("feeds:add"), primary=True)


class FeedPage(ListPage):
    """A feed, above the files that it brought."""

    template_name = "feeds/feed.html"
    empty_text = _("No file has come yet.")
    model = Run
    table_class = RunTable

    @cached_property
    def feed(self) -> Feed:
        return _find(self.request, self.kwargs["pk"])

    def get_title(self) -> str:
        return self.feed.name

    def get_queryset(self) -> QuerySet[Any]:
        runs: Any = super().get_queryset()
        return runs.filter(feed=self.feed).with_totals()  # type: ignore[no-any-return]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context: dict[str, Any] = super().get_context_data(**kwargs)
        feed = self.feed
        return context | {
            "feed": feed,
            "state": status_badge(feed),
            "problem": say(feed.library.why_not_member or feed.problem),
            "waiting": self.get_queryset().filter(state=Run.State.WAITING),
            "agent": feed.agent and setup.agents().get(pk=feed.agent),
            "post_to": self.request.build_absolute_uri(reverse("api:feed-files", args=[feed.pk])),
            "is_held": hold.is_held(),
            "file_days": settings.FEED_FILE_DAYS,
        }


class FeedAdd(FormPage):
    title = _("Add a feed")
    template_name = "feeds/form.html"
    role = Role.CATALOGUER
    form_class: type[FeedForm] = NewFeedForm
    is_slow = True  # it looks the host up

    def perform(self, form: FeedForm) -> Feed:
        others = form.cleaned_data["others"]
        return setup.save(form.edited(), others=others, actor=self.request.actor)


class FeedEdit(FeedAdd):
    title = _("Edit the feed")
    form_class = FeedForm

    def get_instance(self) -> Feed:
        return _find(self.request, self.kwargs["pk"])


class Networks(SettingsPage):
    title = _("Feed networks")
    intro = _(
        "Feeds fetch from public addresses, and from these networks. Every library's cataloguer "
        "can have the server fetch any address listed here."
    )
    form_class = NetworksForm


@require_POST
def fetch(request: ActorRequest, pk: int) -> HttpResponse:
    feed = _find(request, pk)
    fetching.fetch_now(feed, actor=request.actor)
    messages.info(request, _("The file is being fetched. Look again in a moment."))
    return redirect(feed)


@require_POST
def pause(request: ActorRequest, pk: int) -> HttpResponse:
    return redirect(setup.pause(_find(request, pk), actor=request.actor))


@require_POST
def resume(request: ActorRequest, pk: int) -> HttpResponse:
    return redirect(setup.resume(_find(request, pk), actor=request.actor))


@require_POST
def delete(request: ActorRequest, pk: int) -> HttpResponse:
    setup.delete(_find(request, pk), actor=request.actor)
    return redirect("feeds:list")


@require_POST
def leave(request: ActorRequest, pk: int) -> HttpResponse:
    listing = get_object_or_404(sharing.listings(request.actor), pk=pk)
    sharing.leave(listing.feed, listing.library, actor=request.actor)
    messages.success(
        request, _("The feed no longer writes to %(name)s.") % {"name": listing.library}
    )
    return redirect("feeds:list")

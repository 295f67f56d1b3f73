"""Accounts and their roles."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.forms import PasswordChangeForm
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from consortium.core.access import ActorRequest
from consortium.core.views.generic import Action, FormPage, ListPage
from consortium.filters import PersonFilters
from consortium.forms import (
    EditPersonForm,
    NewPersonForm,
    RoleForm,
)
from consortium.models import Membership, Role, User
from consortium.services import people
from consortium.tables import PersonTable


class PersonList(ListPage):
    title = _("People")
    role = Role.MANAGER
    queryset = User.objects.prefetch_related("memberships__library")
    table_class = PersonTable
    filterset_class = PersonFilters

    def get_actions(self) -> Iterator[Action]:
        yield Action(_("Add a colleague"), reverse("consortium:person-add"), primary=True)


class PersonAdd(FormPage):
    title = _("Add a colleague")
    role = Role.MANAGER
    form_class = NewPersonForm
    success_message = _("The account is ready. Pass on the username and the first password.")

    def get_initial(self) -> dict[str, Any]:
        """The first person at a library is its manager."""
        initial = super().get_initial()
        held = Membership.objects.all()
        if "library" in initial:
            held = held.filter(library=initial["library"][:18])
        if self.request.actor.is_staff and not held.exists():
            initial["role"] = Role.MANAGER
        return initial

    def perform(self, form: NewPersonForm) -> User:
        data = form.cleaned_data
        return people.add_person(
            form.instance,
            data["first_password"],
            library=data["library"],
            role=data["role"],
            actor=self.request.actor,
        )


class _OnePersonPage(FormPage):
    @cached_property
    def person(self) -> User:
        return get_object_or_404(User.objects.visible_to(self.request.actor), pk=self.kwargs["pk"])


class PersonPage(_OnePersonPage):
    """One person's roles, with a form that adds another."""

    template_name = "consortium/person.html"
    form_class = RoleForm
    submit_label = _("Add the role")

    def get_title(self) -> str:
        return str(self.person)

    def get_actions(self) -> Iterator[Action]:
        if people.may_edit(self.person, self.request.actor):
            yield Action(_("Edit"), reverse("consortium:person-edit", args=[self.person.pk]))

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        held = Membership.objects.visible_to(self.request.actor).filter(user=self.person)
        return super().get_context_data(person=self.person, memberships=held, **kwargs)

    def perform(self, form: RoleForm) -> User:
        people.grant_role(self.person, **form.cleaned_data, actor=self.request.actor)
        return self.person


class PersonEdit(_OnePersonPage):
    form_class = EditPersonForm
    success_message = _("The account is saved.")

    def get_title(self) -> str:
        return self.person.username

    def get_instance(self) -> User:
        if not people.may_edit(self.person, self.request.actor):
            raise PermissionDenied
        return self.person

    def perform(self, form: EditPersonForm) -> User:
        password = form.cleaned_data["new_password"]
        person = people.update_person(form.instance, password=password, actor=self.request.actor)
        if person == self.request.user:
            update_session_auth_hash(self.request, person)
        return person


@require_POST
def withdraw_role(request: ActorRequest, pk: int) -> HttpResponse:
    membership = get_object_or_404(Membership.objects.operable_by(request.actor), pk=pk)
    people.withdraw_role(membership, actor=request.actor)
    messages.success(request, _("The role is taken away."))
    person = User.objects.visible_to(request.actor).filter(pk=membership.user_id).first()
    return redirect(person or "consortium:people")


class PasswordChange(FormPage):
    title = _("Change password")
    form_class = PasswordChangeForm
    success_message = _("Your password is changed.")

    def get_form_kwargs(self) -> dict[str, Any]:
        return {**super().get_form_kwargs(), "user": self.request.actor.user}

    def perform(self, form: PasswordChangeForm) -> str:
        password = form.cleaned_data["new_password1"]
        user = people.change_password(form.user, password, actor=self.request.actor)
        update_session_auth_hash(self.request, user)
        return "home"

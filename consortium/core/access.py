"""Who is acting, and in which libraries they hold which roles."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Self

from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.http import HttpRequest

from consortium.models import ApiToken, Library, Role, User


@dataclass(frozen=True)
class Actor:
    """A person, a token, the system itself, or nobody. Every service takes one."""

    name: str = ""
    user: User | None = None
    is_staff: bool = False  # true of administrators too
    is_admin: bool = False
    roles: Mapping[int, frozenset[str]] = field(default_factory=dict)
    parents: Mapping[int, int] = field(default_factory=dict)  # of the branches among those

    @classmethod
    def system(cls, name: str = "system") -> Self:
        """For commands and scheduled work, which may do anything."""
        return cls(name=name, is_staff=True, is_admin=True)

    @classmethod
    def for_user(cls, user: User) -> Self:
        held = user.memberships.filter(library__in=Library.objects.members())
        roles, parents = _spread(held.values_list("library_id", "library__parent", "role"))
        return cls(
            name=user.username,
            user=user,
            is_staff=user.rank != User.Rank.LIBRARIAN,
            is_admin=user.rank == User.Rank.ADMINISTRATOR,
            roles=roles,
            parents=parents,
        )

    @classmethod
    def for_token(cls, token: ApiToken) -> Self:
        name = f"API: {token.name}"
        if token.library is None:
            return cls(name=name, is_staff=True)
        if not Library.objects.members().filter(pk=token.library.pk).exists():
            return cls(name=name)
        roles, parents = _spread([(token.library.pk, token.library.parent_id, token.role)])
        return cls(name=name, roles=roles, parents=parents)

    @property
    def is_known(self) -> bool:
        return bool(self.name)

    def library_ids(self, role: Role | None = None) -> list[int]:
        """Where this actor holds the role, or any role. Staff need none: test `is_staff` first."""
        return [pk for pk, held in self.roles.items() if role is None or role in held]

    def institution_ids(self, role: Role | None = None) -> list[int]:
        """As `library_ids`, with each branch replaced by its library."""
        return sorted({self.parents.get(pk, pk) for pk in self.library_ids(role)})

    def libraries(self, role: Role | None = None) -> QuerySet[Library]:
        """The libraries and branches in which this actor may act in the role."""
        every = Library.objects.select_related("parent")
        return every if self.is_staff else every.filter(pk__in=self.library_ids(role))

    def can(self, role: Role | None = None, library: Library | int | None = None) -> bool:
        """Whether the role (or any) is held in the library (or anywhere)."""
        if self.is_staff:
            return True
        ids = self.library_ids(role)
        if library is None:
            return bool(ids)
        return (library if isinstance(library, int) else library.pk) in ids

    def require(self, role: Role | None = None, library: Library | int | None = None) -> None:
        if not self.can(role, library):
            raise PermissionDenied

    def require_staff(self) -> None:
        if not self.is_staff:
            raise PermissionDenied

    def require_admin(self) -> None:
        if not self.is_admin:
            raise PermissionDenied


class ActorRequest(HttpRequest):
    """The type of a request that has passed the middleware."""

    actor: Actor


def _spread(
    held: Iterable[tuple[int, int | None, str]],
) -> tuple[dict[int, frozenset[str]], dict[int, int]]:
    """Extend roles from each library to its branches and to the libraries that it succeeded.

    Returns the roles by library, and the parent of each branch among them.
    """
    parents: dict[int, int | None] = {}
    roles: defaultdict[int, frozenset[str]] = defaultdict(frozenset)
    for pk, parent, role in held:
        parents[pk] = parent
        roles[pk] |= set(Role.values) if role == Role.MANAGER else {role}
    grown = set(roles)
    while grown:
        covered = Library.objects.filter(Q(parent__in=grown) | Q(successor__in=grown))
        grown = set()
        for pk, parent, successor in covered.order_by().values_list("pk", "parent", "successor"):
            # Whoever succeeds a branch gets no say in the catalog of that branch's library.
            parents[pk] = None if successor else parent
            inherited = frozenset().union(*(roles.get(other, ()) for other in (parent, successor)))
            if not inherited <= roles[pk]:
                roles[pk] |= inherited
                grown.add(pk)
    return dict(roles), {pk: parent for pk, parent in parents.items() if parent}

"""A small made-up consortium. Each app adds to it in its own `demo` module, which may define

- `populate(demo: Demo) -> None`, called once, lower apps first;
- `companions() -> list[Companion]`, called at each start of `serve --demo`.
"""

from dataclasses import dataclass

from consortium.core.access import Actor
from consortium.models import Library, Membership, Role, User


@dataclass(frozen=True)
class Demo:
    libraries: list[Library]  # the accounts work at the first
    branch: Library  # of the first library
    users: dict[str, User]  # by username
    actor: Actor


@dataclass(frozen=True)
class Companion:
    """A process that runs beside the demo, such as a simulated printer."""

    name: str
    argv: list[str]
    note: str = ""  # printed with the sign-ins


# Serials this high are in none of the published lists of library codes.
_LIBRARIES = [
    ("111991", "한빛중앙도서관", "Hanbit Central Library", "public", "seoul"),
    ("111992", "솔숲어린이도서관", "Solsup Children's Library", "public", "seoul"),
    ("141993", "물빛시립도서관", "Mulbit City Library", "public", "gyeonggi"),
    ("726994", "바닷마을작은도서관", "Badatmaeul Small Library", "small", "busan"),
]
_ACCOUNTS = [
    ("admin", User.Rank.ADMINISTRATOR, None, 0),
    ("staff", User.Rank.STAFF, None, 0),
    ("manager", User.Rank.LIBRARIAN, Role.MANAGER, 0),
    ("cataloguer", User.Rank.LIBRARIAN, Role.CATALOGUER, 0),
    ("desk", User.Rank.LIBRARIAN, Role.ILL_DESK, 0),
    ("manager2", User.Rank.LIBRARIAN, Role.MANAGER, 1),
]


def exists() -> bool:
    return Library.objects.filter(korean_code=_LIBRARIES[0][0]).exists()


def create() -> Demo:
    """Make the libraries and accounts. The accounts have no password yet."""
    libraries = [
        Library.objects.create(
            korean_code=code, isil=f"KR-{code}", name=name, name_en=en, type=kind, region=region
        )
        for code, name, en, kind, region in _LIBRARIES
    ]
    branch = Library.objects.create(
        parent=libraries[0],
        branch_code="01",
        name="한빛중앙도서관 나루분관",
        name_en="Hanbit Central Library, Naru Branch",
        type="public",
        region="seoul",
    )
    users = {}
    for name, rank, role, place in _ACCOUNTS:
        # A real account of the same name is left alone.
        taken = User.objects.filter(username=name).exists()
        users[name] = User.objects.create_user(f"demo-{name}" if taken else name, rank=rank)
        if role:
            Membership.objects.create(user=users[name], library=libraries[place], role=role)
    return Demo(libraries, branch, users, Actor.system("demo"))

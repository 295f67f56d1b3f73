"""Identifiers of copies and of editions."""

import pytest
from hypothesis.stateful import invariant, precondition, rule

from catalog.models import Copy
from consortium.core.problems import Refused
from resolver.models import Identifier, Prefix
from resolver.services import drafts, issuing, lifecycle
from tests.years.base import Consortium, dice


class Naming(Consortium):
    def __init__(self):
        super().__init__()
        self.editions = {}  # the live name of each ISBN

    def live_names(self):
        return [name for name, state in self.world.names.items() if state == "published"]

    @precondition(lambda self: self.world.books)
    @rule(dice=dice)
    def issue(self, dice):
        book, of_copy = dice.choice(self.world.books), dice.random() < 0.6
        copy = Copy.objects.select_related("record__group", "library").get(pk=book.pk)
        draft = drafts.draft_for(copy if of_copy else copy.record.group)
        issuing_it = issuing.issue, Prefix.objects.get(), draft
        if book.name if of_copy else book.isbn in self.editions:
            with pytest.raises(Refused, match="already has"):
                self.do(*issuing_it, actor=self.staff)
            return
        name = self.do(*issuing_it, actor=self.staff).name
        assert name not in self.world.names
        self.world.names[name] = "published"
        if of_copy:
            book.name, book.has_history = name, True
        else:
            self.editions[book.isbn] = name

    @precondition(live_names)
    @rule(dice=dice)
    def withdraw_a_name(self, dice):
        name = dice.choice(self.live_names())
        identifier = Identifier.objects.get(name=name)
        self.do(lifecycle.withdraw, identifier, actor=self.staff, reason="잘못 발급")
        self.world.names[name] = "withdrawn"
        self.editions = {isbn: own for isbn, own in self.editions.items() if own != name}
        for book in self.books(lambda book: book.name == name):
            book.name = ""

    @invariant()
    def names_keep_their_meaning(self):
        rows = list(Identifier.objects.values_list("name", "state", "copy", "group__records__isbn"))
        assert {name: state for name, state, *_ in rows} == self.world.names
        assert {
            (name, copy or isbn) for name, state, copy, isbn in rows if state == "published"
        } == {
            *((book.name, book.pk) for book in self.world.books if book.name),
            *((name, isbn) for isbn, name in self.editions.items()),
        }

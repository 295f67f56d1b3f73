"""Taking imports back, in any order, and with a request that arrives in the middle."""

from hypothesis import note
from hypothesis.stateful import precondition, rule

from catalog.models import Import
from catalog.services import imports
from consortium.core.problems import Refused
from tests.factories import run_jobs
from tests.years.base import dice
from tests.years.lending import Lending
from tests.years.naming import Naming


class Undoing(Lending, Naming):
    @precondition(lambda self: self.world.imports)
    @rule(dice=dice)
    def undo_an_import(self, dice):
        pk, code = dice.choice(list(self.world.imports.items())[-4:])
        note(f"import {pk} of {code}")
        source = Import.objects.get(pk=pk)
        try:
            imports.undo(source, actor=self.manager(code))
        except Refused:
            added = self.books(lambda book: book.added_by == pk)
            followed = any(later > pk and own == code for later, own in self.world.imports.items())
            in_use = self.editions or any(book.has_history for book in added)
            assert code in self.world.heirs or followed or in_use
            self.played["refused undo"] += 1
            return
        if self.world.books and dice.random() < 0.3:
            self.request(dice=dice)
        run_jobs()
        self.played["undo of an import"] += 1
        assert Import.objects.get(pk=pk).state == "undone"
        self.world.undo(pk)

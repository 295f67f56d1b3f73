"""Interlibrary loans, from the request to the return or the loss, with steps taken back."""

import pytest
from hypothesis.stateful import invariant, precondition, rule

from catalog.models import UnionGroup
from consortium.core.problems import Refused
from ill import models
from ill.rules.transitions import Step
from ill.services import requests, steps
from tests.years.base import Consortium, dice
from tests.years.model import AWAY, WAITING, Loan

# From each state: the step, who takes it, and where it leads. Some skip a scan.
NEXT = {
    "requested": [
        *[("ship", "lender", "shipped")] * 5,
        ("refuse", "lender", "unfilled"),
        ("cancel", "borrower", "cancelled"),
    ],
    "shipped": [("receive", "borrower", "received"), ("check_in", "lender", "completed")],
    "received": [("lend", "borrower", "on_loan"), ("send_back", "borrower", "returning")],
    "on_loan": [("send_back", "borrower", "returning"), ("lose", "borrower", "lost")],
    "returning": [*[("check_in", "lender", "completed")] * 3, ("lose", "lender", "lost")],
}
LENDABLE = {"available", "on_loan"}


class Lending(Consortium):
    def open_loans(self):
        return [loan for loan in self.world.loans if loan.state in WAITING | AWAY]

    def undoable(self):
        return [loan for loan in self.world.loans[-3:] if loan.previous]

    def note_request(self, row, isbn, offered):
        """Which lender is asked is the product's choice, but it must be one that has the book."""
        book = next((book for book in offered if book.pk == row.copy_id), None)
        assert book.is_free if book else not any(book.is_free for book in offered)
        borrower, lender = self.codes[row.borrower_id], self.codes[row.lender_id]
        assert lender in {self.world.heir(each.owner) for each in ([book] if book else offered)}
        self.world.loans.append(loan := Loan(row.pk, borrower, lender, isbn, book))
        if book:
            book.loan, book.has_history = loan, True

    def offered(self, borrower, isbn):
        return self.books(
            lambda book: (
                book.isbn == isbn
                and book.status in LENDABLE
                and self.world.heir(book.owner) in set(self.world.members) - {borrower}
            )
        )

    @precondition(lambda self: self.world.books)
    @rule(dice=dice)
    def request(self, dice):
        wanted, borrower = dice.choice(self.world.books), dice.choice(self.world.members)
        group = UnionGroup.objects.get(records__copies=wanted.pk)
        asking = requests.request_loan, self.libraries[borrower], group
        if offered := self.offered(borrower, wanted.isbn):
            self.note_request(self.do(*asking, actor=self.manager(borrower)), wanted.isbn, offered)
        else:
            with pytest.raises(Refused):
                self.do(*asking, actor=self.manager(borrower))

    @precondition(open_loans)
    @rule(dice=dice)
    def move_a_loan(self, dice):
        loan = dice.choice(self.open_loans())
        step, side, state = dice.choice(NEXT[loan.state])
        actor = self.manager(getattr(loan, side))
        taking = steps.take_step, models.Loan(pk=loan.pk), Step(step)
        if step == "ship" and not (loan.book and loan.book.status in LENDABLE):
            with pytest.raises(Refused):
                self.do(*taking, actor=actor)
            return
        row = self.do(*taking, actor=actor)
        self.enter(
            loan, state, previous=loan.state if state not in {"unfilled", "cancelled"} else ""
        )
        if next_row := row.passed_to:
            asked = self.codes[next_row.lender_id]
            offered = self.offered(loan.borrower, loan.isbn)
            offered = [book for book in offered if self.world.heir(book.owner) == asked]
            self.note_request(next_row, loan.isbn, offered)

    @precondition(open_loans)
    @rule(dice=dice)
    def move_a_loan_twice(self, dice):
        """Or few loans would reach their end before the history does."""
        for _step in range(2):
            if self.open_loans():
                self.move_a_loan(dice=dice)

    @precondition(undoable)
    @rule(dice=dice)
    def take_a_step_back(self, dice):
        loan = dice.choice(self.undoable())
        event = steps.last_event(models.Loan.objects.get(pk=loan.pk))
        undoing = steps.undo, event
        rival = loan.book.loan if loan.book.loan is not loan else None
        if rival and rival.state in AWAY:
            with pytest.raises(Refused):
                self.do(*undoing, actor=self.staff)
            return
        self.do(*undoing, actor=self.staff)
        if rival:
            rival.book = None
        loan.book.lost_on_loan = loan.book.lost_on_loan and loan.state != "lost"
        self.enter(loan, loan.previous, previous="")

    @staticmethod
    def enter(loan, state, previous):
        loan.state, loan.previous = state, previous
        if book := loan.book:
            book.loan = loan if state in WAITING | AWAY else None
            book.lost_on_loan = book.lost_on_loan or state == "lost"

    @invariant()
    def loans_are_where_they_should_be(self):
        rows = models.Loan.objects.open().values_list("pk", "state", "copy", "lender", "borrower")
        heir = self.world.heir
        assert {
            pk: (state, copy, heir(self.codes[lender]), heir(self.codes[borrower]))
            for pk, state, copy, lender, borrower in rows
        } == {
            loan.pk: (
                loan.state,
                loan.book and loan.book.pk,
                heir(loan.lender),
                heir(loan.borrower),
            )
            for loan in self.open_loans()
        }

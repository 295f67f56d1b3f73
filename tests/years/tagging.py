"""Batches, printing, suppliers' results, reprints and retiring."""

from functools import cache
from io import BytesIO
from itertools import count

import pytest
from hypothesis.stateful import invariant, precondition, rule

from consortium.core.problems import Refused
from tags.iso28560 import TagImage, decode
from tags.models import Batch, Label, Outcome
from tags.services import batches, downloads, ledger, results
from tests.tags.factories import WRITER
from tests.years.base import Consortium, dice
from tests.years.model import Tag

_chips = count(1)
FINISHED = {"verified", "confirmed", "exported"}


def new_chip():
    return f"E0040150{next(_chips):08X}"


@cache
def read_chip(memory):
    elements = decode(memory).elements
    return elements[1], elements[3]


def with_tags(*states):
    return precondition(lambda self: self.tagged(*states))


class Tagging(Consortium):
    def __init__(self):
        super().__init__()
        self.cancelled_batches = set()

    def tagged(self, *states, batch=None):
        return self.books(
            lambda book: book.tag and book.tag.state in states and batch in (None, book.tag.batch)
        )

    def untagged(self):
        return self.books(lambda book: not (book.tag or book.is_gone or "@" in book.barcode))

    def pick(self, dice, *states):
        book = dice.choice(self.tagged(*states))
        label = Label.objects.live().select_related("batch").get(copy=book.pk)
        return book, label, self.manager(book.owner)

    def wait_again(self, book):
        book.tag.state = "pending"
        if book.tag.batch in self.cancelled_batches:
            book.tag = None

    @precondition(untagged)
    @rule(dice=dice)
    def make_tags(self, dice):
        code = dice.choice(self.untagged()).owner
        library = self.libraries[code]
        copies = batches.select_copies(library, {})
        batch = self.do(
            batches.create_batch,
            library=library,
            copies=copies,
            skip_problems=True,
            actor=self.manager(code),
        )
        for book in self.untagged():
            if book.owner == code:
                book.tag, book.has_history = Tag("pending", batch.pk, book.barcode, code), True

    @with_tags("pending")
    @rule(dice=dice)
    def print_a_label(self, dice):
        book, label, _ = self.pick(dice, "pending")
        outcome = dice.choice([*[Outcome.VERIFIED] * 3, Outcome.VOID, Outcome.UNCERTAIN])
        attempt, uid = self.do(ledger.claim, label, WRITER), new_chip()
        for _report in range(dice.choice([1, 2])):
            self.do(ledger.record_outcome, attempt.key, outcome, uid=uid)
        if outcome == Outcome.VERIFIED:
            book.tag.state, book.tag.uid = "verified", uid
        elif outcome == Outcome.UNCERTAIN:
            book.tag.state = "uncertain"

    @with_tags("uncertain")
    @rule(dice=dice)
    def settle_a_doubt(self, dice):
        book, label, actor = self.pick(dice, "uncertain")
        good = dice.random() < 0.5
        self.do(ledger.settle_doubt, label, good=good, actor=actor)
        book.tag.state = "confirmed"
        if not good:
            self.wait_again(book)

    @with_tags("pending")
    @rule(dice=dice)
    def download(self, dice):
        _, label, actor = self.pick(dice, "pending")
        file = self.do(downloads.download, label.batch, "jsonl", downloads.Options(), actor=actor)
        books = self.tagged("pending", "exported", batch=label.batch_id)
        assert b"".join(file.chunks).count(b"\n") == len(books)
        for book in books:
            book.tag.state = "exported"

    @with_tags("exported")
    @rule(dice=dice)
    def upload_results(self, dice):
        _, label, actor = self.pick(dice, "exported")
        rows = ["item_id,uid,result"]
        for book in self.tagged("exported", batch=label.batch_id):
            uid, result = new_chip(), dice.choice(["ok", "ok", "failed"])
            rows.append(f"{book.tag.item_id},{uid},{result}")
            book.tag.state, book.tag.uid = "verified", uid
            if result == "failed":
                book.tag = None
        for _upload in range(dice.choice([1, 1, 2])):
            file = BytesIO("\n".join(rows).encode())
            self.do(results.upload_results, label.batch, file, "results.csv", actor=actor)

    @with_tags("exported")
    @rule(dice=dice)
    def take_a_download_back(self, dice):
        _, label, actor = self.pick(dice, "exported")
        self.do(ledger.take_back, label.batch, actor=actor)
        for book in self.tagged("exported", batch=label.batch_id):
            self.wait_again(book)

    @with_tags(*FINISHED)
    @rule(dice=dice)
    def reprint(self, dice):
        book, label, actor = self.pick(dice, *FINISHED)
        one = Label.objects.filter(pk=label.pk)
        reprinting = batches.reprint, label.batch, one, "찢어짐"
        if book.tag.owner != book.owner:  # the batch is that of a library that is gone
            with pytest.raises(Refused):
                self.do(*reprinting, actor=actor)
            return
        self.do(*reprinting, actor=actor)
        book.tag = Tag("pending", label.batch_id, book.barcode, book.owner)
        self.cancelled_batches.discard(label.batch_id)

    @with_tags(*FINISHED)
    @rule(dice=dice)
    def retire(self, dice):
        book, label, actor = self.pick(dice, *FINISHED)
        self.do(ledger.retire, label, "고장", actor=actor)
        book.tag = None

    @with_tags("pending")
    @rule(dice=dice)
    def cancel_a_batch(self, dice):
        _, label, actor = self.pick(dice, "pending")
        self.do(batches.cancel_batch, Batch.objects.get(pk=label.batch_id), actor=actor)
        self.cancelled_batches.add(label.batch_id)
        for book in self.tagged("pending", batch=label.batch_id):
            book.tag = None

    @with_tags("verified")
    @rule(dice=dice)
    def read_a_tag(self, dice):
        """Its chip leads to the book, and so does what it says, unless the book was renumbered."""
        book = dice.choice(self.tagged("verified"))
        assert self.do(ledger.find_by_uid, book.tag.uid).copy_id == book.pk
        if not book.tag.renumbered:
            found = ledger.find_copies(book.tag.item_id, owner=self.libraries[book.tag.owner])
            assert [copy.pk for copy in found] == [book.pk]

    @invariant()
    def tags_say_what_they_should(self):
        live = Label.objects.live().values_list("copy", "state", "batch", "data", "uid")
        assert {
            copy: Tag(state, batch, *read_chip(TagImage.from_json(data).memory), uid)
            for copy, state, batch, data, uid in live
        } == {book.pk: book.tag for book in self.world.books if book.tag}

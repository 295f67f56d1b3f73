"""Imports, full exports and edits by hand."""

from io import BytesIO

import pytest
from hypothesis.stateful import initialize, invariant, precondition, rule

from catalog import services
from catalog.models import Copy
from consortium.core.problems import Refused
from tests.years.base import Consortium, dice, every
from tests.years.model import BARCODES, TITLES, WORDS

HEADER = "등록번호,서명,저자,ISBN,분류번호,청구기호,자료상태"
CALL_NUMBERS = ["813.7 한11ㅅ", "853 헤53ㄷ", "863 생884ㅇ"]
CELLS = [*[""] * 5, *["대출가능"] * 5, *WORDS]


class Holdings(Consortium):
    @initialize(dice=dice)
    def first_imports(self, dice):
        for code in self.world.members[:3]:
            self.send_file(dice, code, full=False)

    @every(3)
    @rule(dice=dice)
    def import_a_file(self, dice):
        self.send_file(dice, dice.choice(self.world.members), full=dice.random() < 0.4)

    def send_file(self, dice, code, *, full, by=None):
        shelf, lines, rows = self.world.shelf(code), [HEADER], {}
        listed = dice.sample(BARCODES, dice.randint(5, 7) if full else dice.randint(1, 4))
        for barcode in listed:
            books = self.world.known_by(code, barcode)
            meant = books[0].barcode if books else barcode
            if meant != barcode and (len(books) > 1 or meant in {*listed, *rows}):
                continue  # the file would not tell which book it means, or would list one twice
            isbn = shelf[meant].isbn if books else dice.choice([*TITLES])
            call_number, cell = dice.choice(["", *CALL_NUMBERS]), dice.choice(CELLS)
            lines.append(f"{barcode},{TITLES[isbn]},지은이,{isbn},800,{call_number},{cell}")
            values = {"isbn": isbn, "call_number": call_number, "word": WORDS.get(cell)}
            rows[meant] = {name: value for name, value in values.items() if value}
        if not rows:
            return
        source = (by or self.upload)(code, BytesIO("\n".join([*lines, ""]).encode()), full)
        if source is None:
            return
        assert (source.state, source.totals["items"]) == ("done", len(rows))
        self.world.list_books(source.pk, code, rows, full=full)
        if new := self.books(lambda book: not book.pk):
            pks = dict(self.libraries[code].copies.values_list("barcode", "pk"))
            for book in new:
                book.pk = pks[book.barcode]

    def upload(self, code, file, full):
        library, actor = self.libraries[code], self.manager(code)
        return self.do(services.import_file, library, file, actor=actor, withdraw_missing=full)

    @precondition(lambda self: self.world.books)
    @every(2)
    @rule(dice=dice)
    def edit_a_copy(self, dice):
        dice.choice([self.edit_a_call_number, self.edit_a_status, self.renumber])(dice)

    def edit_a_call_number(self, dice):
        book = dice.choice(self.world.books)
        call_number = dice.choice([each for each in CALL_NUMBERS if each != book.call_number])
        self.edit(book, call_number=call_number)
        book.state(None, call_number=call_number)

    def edit_a_status(self, dice):
        book = dice.choice(self.world.books)
        word = dice.choice([each for each in WORDS.values() if each != book.status])
        self.edit(book, status=word)
        book.state(None, word=word)
        book.lost_on_loan = False

    def renumber(self, dice):
        book = dice.choice(self.world.books)
        barcode = dice.choice([each for each in BARCODES if each != book.barcode])
        if barcode in self.world.shelf(book.owner):
            with pytest.raises(Refused, match="already in use"):
                self.edit(book, barcode=barcode)
        else:
            self.edit(book, barcode=barcode)
            book.barcode = barcode
            if book.tag and book.tag.owner == book.owner:
                book.tag.renumbered = True

    def edit(self, book, **fields):
        copy = Copy.objects.get(pk=book.pk)
        self.do(services.change_copy, copy, actor=self.manager(book.owner), **fields)
        book.edited = True

    @invariant()
    def books_are_where_they_should_be(self):
        columns = "pk", "library", "barcode", "record__isbn", "call_number", "status"
        stored = {pk: values for pk, *values in Copy.objects.values_list(*columns)}
        assert set(stored) == {book.pk for book in self.world.books}
        for book in self.world.books:
            owner = self.libraries[book.owner].pk
            expected = [owner, book.barcode, book.isbn, book.call_number, book.status]
            assert stored[book.pk] == expected, f"{book.statements}"

"""What the librarians know to be true."""

from dataclasses import dataclass, field

# Every library numbers its books alike, so shared barcodes are the normal case.
BARCODES = [f"EM{number:010}" for number in range(1, 9)]
TITLES = {
    "9788936434120": "소년이 온다",
    "9788937460449": "데미안",
    "9788932917245": "어린 왕자",
}
WORDS = {
    "대출가능": "available",
    "대출중": "on_loan",
    "대출불가": "not_lendable",
    "분실": "lost",
    "제적": "withdrawn",
}
AWAY = {"shipped", "received", "on_loan", "returned", "returning"}
WAITING = {"requested", "accepted"}


@dataclass
class Tag:
    """A live label. `item_id` and `owner` are what its chip holds, or is about to."""

    state: str
    batch: int
    item_id: str
    owner: str
    uid: str = ""
    renumbered: bool = field(default=False, compare=False)


@dataclass
class Statement:
    """What an import, or with no source a person, has said of a book."""

    source: int | None
    values: dict


@dataclass(eq=False)
class Book:
    owner: str
    barcode: str
    isbn: str
    statements: list[Statement] = field(default_factory=list)
    added_by: int | None = None
    edited: bool = False
    arrived: bool = False  # by a merger, and its new owner's system may not know it yet
    clashed_as: set[str] = field(default_factory=set)
    pk: int = 0
    loan: "Loan | None" = None  # the open one
    lost_on_loan: bool = False
    tag: Tag | None = None
    name: str = ""  # its live identifier
    has_history: bool = False  # a label, loan or identifier has rested on it

    def state(self, source, **values):
        if "word" in values:
            values.setdefault("is_lacked", False)  # withdrawn only because an export lacked it
        if source and self.last_said("is_corrected", False):  # by hand, until a file agrees
            values = {
                n: v for n, v in values.items() if n != "call_number" or v == self.call_number
            }
        if "call_number" in values:
            values["is_corrected"] = source is None
        self.statements.append(Statement(source, values))

    def last_said(self, name, default):
        said = [each.values[name] for each in self.statements if name in each.values]
        return said[-1] if said else default

    @property
    def word(self):
        return self.last_said("word", "available")

    @property
    def call_number(self):
        return self.last_said("call_number", "")

    @property
    def status(self):
        if self.word in {"withdrawn", "lost"}:
            return self.word
        if self.lost_on_loan:
            return "lost"
        return "on_loan" if self.loan and self.loan.state in AWAY else self.word

    @property
    def is_gone(self):
        return self.status in {"withdrawn", "lost"}

    @property
    def is_free(self):
        return self.status == "available" and self.loan is None


@dataclass(eq=False)
class Loan:
    pk: int
    borrower: str
    lender: str
    isbn: str
    book: Book | None
    state: str = "requested"
    previous: str = ""  # the state that its last step can be undone to


@dataclass
class World:
    members: list[str]
    heirs: dict[str, str] = field(default_factory=dict)
    books: list[Book] = field(default_factory=list)
    loans: list[Loan] = field(default_factory=list)
    imports: dict[int, str] = field(default_factory=dict)  # those that stand, and whose
    names: dict[str, str] = field(default_factory=dict)  # every identifier ever issued: its state

    def shelf(self, owner):
        return {book.barcode: book for book in self.books if book.owner == owner}

    def known_by(self, owner, barcode):
        """The book with that barcode, or else those that had it when they came in a merger."""
        shelf = self.shelf(owner)
        if barcode in shelf:
            return [shelf[barcode]]
        return [book for book in shelf.values() if barcode in book.clashed_as]

    def heir(self, code):
        return self.heir(self.heirs[code]) if code in self.heirs else code

    def list_books(self, source, owner, rows, *, full):
        """An import. A row gives the values that its cells hold, and leaves the others."""
        shelf = self.shelf(owner)
        for barcode, values in rows.items():
            if (book := shelf.get(barcode)) is None:
                self.books.append(book := Book(owner, barcode, values["isbn"], added_by=source))
            if book.last_said("is_lacked", False):
                values = {"word": "available"} | values
            book.state(source, **values)
        for barcode, book in shelf.items():
            if full and barcode not in rows and self._is_known_to_owner(book):
                by_word = book.word == "withdrawn" and not book.last_said("is_lacked", False)
                book.state(source, word="withdrawn", is_lacked=not by_word)
        self.imports[source] = owner

    def _is_known_to_owner(self, book):
        listings = (self.imports.get(each.source) for each in book.statements)
        return not book.arrived or book.owner in listings

    def undo(self, source):
        """What it said is unsaid, unless a later import has taken the book over."""
        del self.imports[source]
        for book in list(self.books):
            own = [each for each in book.statements if each.source == source]
            later = [each.source for each in book.statements if (each.source or 0) > source]
            if later:
                book.added_by = min(later) if book.added_by == source else book.added_by
                for statement in own:
                    statement.source = min(later)
            elif book.added_by == source and not (book.edited or book.loan):
                assert not book.tag
                assert not book.name
                self.books.remove(book)
            else:
                if book.added_by == source:  # it stays, with the values that it was added with
                    book.added_by = book.statements[0].source = None
                book.statements = [each for each in book.statements if each.source != source]

    def merge(self, old, heir):
        self.members.remove(old)
        self.heirs[old] = heir
        taken = self.shelf(heir)
        for book in self.shelf(old).values():
            book.owner, book.arrived = heir, True
            if book.barcode in taken:
                book.clashed_as.add(book.barcode)
                book.barcode += f"@{old}"
            if book.tag and book.tag.state == "pending":
                book.tag = None
        for loan in self.loans:
            sides = {loan.lender, loan.borrower}
            if loan.state in WAITING and sides == {old, heir}:
                loan.state = "cancelled"
                if loan.book:
                    loan.book.loan = None
            if old in sides:
                loan.previous = ""
                loan.lender, loan.borrower = self.heir(loan.lender), self.heir(loan.borrower)

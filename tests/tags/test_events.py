from catalog.services import delete_copy
from tags.models import Label
from tags.services import batches, ledger
from tags.services.ledger import changes
from tests.changes import listen
from tests.factories import SYSTEM
from tests.tags.factories import WRITER, make_batch, print_next


def moved(library, ids, state):
    return "changed", library, ids, {"cause": "moved", "state": state}


def test_a_label_s_life_is_told(library):
    heard = listen("label")
    batch = make_batch(library, 3)
    first, *rest = batch.labels.in_order().values_list("pk", flat=True)
    assert heard() == [("created", library, [first, *rest], {"batch": batch.pk})]

    label = print_next(batch)
    assert heard() == [moved(library, [first], "sent"), moved(library, [first], "verified")]

    ledger.record_outcome(ledger.begin_rewrite(label, label.image, WRITER).key, "verified")
    assert heard() == [("changed", library, [first], {"cause": "rewritten", "state": "verified"})]
    assert Label.objects.get(pk=first).updated_at > label.updated_at

    [new] = batches.reprint(batch, batch.labels.filter(pk=first), "torn", actor=SYSTEM)
    assert heard() == [
        moved(library, [first], "retired"),
        ("created", library, [new.pk], {"batch": batch.pk}),
    ]

    batches.cancel_batch(batch, actor=SYSTEM)
    [(_, _, ids, details)] = heard()
    assert (sorted(ids), details["state"]) == ([*rest, new.pk], "cancelled")
    assert set(Label.objects.filter(updated_at__gt=new.updated_at)) == set(
        Label.objects.filter(pk__in=ids)
    )

    delete_copy(Label.objects.get(pk=rest[0]).copy, actor=SYSTEM)
    assert heard() == [("deleted", library, rest[:1], {})]


def test_the_guard_finds_a_writer_that_keeps_quiet(library, monkeypatch, event_faults):
    monkeypatch.setattr(changes, "created", lambda *args: None)
    make_batch(library, 1)
    [fault] = event_faults
    assert fault.startswith("tags/services/batches/chunks.py:")
    event_faults.clear()

import pytest

from tags.models import Attempt, Label, LabelState, Outcome
from tags.models.states import DEAD, REPLACEABLE
from tags.rules.transitions import MoveError, State, can
from tags.services import ledger
from tests.tags.factories import WRITER, make_batch, print_next
from tests.tags.state_writers import MOVES, PACKAGES, ROOT, state_writes

# Other things that have a state, under the names that the code gives them.
NOT_LABELS = {"batch", "request", "visit", "loan", "exchange", "Exchange", "update"}
BATCH_ITSELF = (ROOT / "tags" / "models" / "batches.py", "self")


@pytest.fixture
def batch(library):
    return make_batch(library)


def states(batch):
    return list(batch.labels.in_order().values_list("state", flat=True))


def test_the_table_and_the_model_agree():
    assert list(State) == LabelState.values
    assert {state for state in State if not any(can(state, to) for to in State)} == set(DEAD)
    assert {state for state in State if can(state, State.RETIRED)} == set(REPLACEABLE)


def test_a_queryset_moves_in_one_statement_and_only_from_its_source(
    batch, django_assert_max_num_queries
):
    print_next(batch)
    with django_assert_max_num_queries(4) as queries:
        moved = ledger.move_all(
            batch.labels.all(), source=LabelState.PENDING, target=LabelState.EXPORTED
        )
    assert sum(query["sql"].startswith("UPDATE") for query in queries) == 1
    assert (moved, states(batch)) == (2, ["verified", "exported", "exported"])


def test_a_move_that_the_table_lacks_is_refused(batch):
    label = batch.labels.first()
    with pytest.raises(MoveError, match="from pending to confirmed"):
        ledger.move([label], LabelState.CONFIRMED)
    with pytest.raises(MoveError, match="from pending to retired"):
        ledger.move_all(batch.labels.all(), source=LabelState.PENDING, target=LabelState.RETIRED)
    assert (label.state, states(batch)) == ("pending", ["pending"] * 3)


def test_a_label_that_moved_since_it_was_loaded_is_refused(batch):
    stale = batch.labels.in_order().first()
    print_next(batch)
    with pytest.raises(MoveError, match="changed meanwhile"):
        ledger.move([stale], LabelState.CANCELLED)
    assert states(batch)[0] == "verified"


def test_two_may_retire_the_same_label(batch):
    label = print_next(batch)
    ledger.move([Label.objects.get(pk=label.pk)], LabelState.RETIRED)
    ledger.move([label], LabelState.RETIRED)
    assert label.state == states(batch)[0] == "retired"


def test_a_late_line_keeps_who_wrote_what(batch):
    first = ledger.claim_next(batch, ledger.Writer(4, "Printer", "kim", run_id=7))
    ledger.record_outcome(first.key, Outcome.UNCERTAIN)
    late = ledger.record_outcome(first.key, Outcome.VERIFIED, uid="E004015012345678")
    own = {"id", "key", "kind", "outcome", "uid", "proof", "started_at", "finished_at"}
    kept = [field.attname for field in Attempt._meta.fields if field.name not in own]
    original, added = late.label.attempts.values(*kept)
    assert added == original


def test_no_other_module_writes_the_state_of_a_label():
    found = {
        (path, line, name)
        for package in PACKAGES
        for path in package.rglob("*.py")
        if "migrations" not in path.parts
        for line, name in state_writes(path.read_text(encoding="utf-8"))
        if name not in NOT_LABELS and (path, name) != BATCH_ITSELF
    }
    assert MOVES in {path for path, _, _ in found}
    others = [f"{path.relative_to(ROOT)}:{n}: {name}" for path, n, name in found if path != MOVES]
    assert not others, "Use ledger.move, or add to NOT_LABELS a name that is no label."


@pytest.mark.parametrize(
    "source",
    [
        "label.state = x",
        "old.state, old.uid = x, y",
        "rows.filter(part=1).update(state=x)",
        "batch.labels.update(state=x)",
        "rows.update(**{'state': x})",
        "label.save(update_fields=['state'])",
        "Label.objects.bulk_update(rows, ['state'])",
        "Label(state=x)",
        "batch.labels.create(state=x)",
        "setattr(label, 'state', x)",
    ],
)
def test_the_search_finds_each_way_of_writing(source):
    assert {name for _, name in state_writes(source)} - NOT_LABELS


def test_the_watch_catches_what_the_search_cannot_see(batch):
    attempt = ledger.claim_next(batch, WRITER)
    whole_row = compile("label.save()", str(ROOT / "tags" / "other.py"), "exec")
    with pytest.raises(pytest.fail.Exception, match=r"other\.py writes a label's state"):
        exec(whole_row, {"label": attempt.label})

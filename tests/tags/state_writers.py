"""Two ways to catch code that changes a label's state around the ledger."""

import ast
import re
import traceback
from pathlib import Path

import pytest
from django.db import connection

ROOT = Path(__file__).resolve().parents[2]
MOVES = ROOT / "tags" / "services" / "ledger" / "moves.py"
# The packages that may import labels.
PACKAGES = [ROOT / name for name in ("tags", "ill", "jangseo")]

_SETS_STATE = re.compile(r'\s*UPDATE "?tags_label"? SET (?:(?! WHERE ).)*\bstate"? =', re.I | re.S)
_WRITING_CALLS = {"update", "bulk_update", "update_or_create", "save", "setattr"}


@pytest.fixture(autouse=True)
def _only_the_ledger_moves_labels():
    """Watch the statements that a test causes, however the code spells them."""

    def watch(execute, sql, params, many, context):
        if _SETS_STATE.match(str(sql)):
            callers = [Path(frame.filename) for frame in traceback.extract_stack()]
            ours = [path for path in callers if any(map(path.is_relative_to, PACKAGES))]
            if ours and ours[-1] != MOVES:
                pytest.fail(f"{ours[-1]} writes a label's state. Use ledger.move or move_all.")
        return execute(sql, params, many, context)

    with connection.execute_wrapper(watch):
        yield


def state_writes(source):
    """Each write of any `state` in the source, as its line and the name that it starts from."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute):
            if node.attr == "state" and isinstance(node.ctx, ast.Store):
                yield node.lineno, ast.unparse(node.value)
        elif isinstance(node, ast.Call):
            called = ast.unparse(node.func)
            writes = called.rpartition(".")[2] in _WRITING_CALLS
            creates = re.search(r"(^Label|(Label\.objects|labels)\.\w*create)$", called)
            if (writes or creates) and _names_state(node):
                start = re.match(r"\w*", called)[0]
                yield node.lineno, "labels" if ".labels." in called else start


def _names_state(call):
    return any(keyword.arg == "state" for keyword in call.keywords) or any(
        isinstance(node, ast.Constant) and node.value == "state"
        for argument in (*call.args, *call.keywords)
        for node in ast.walk(argument)
    )

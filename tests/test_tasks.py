"""Every `tasks` module is a door of one form: decorated functions that each call one service."""

import ast
import inspect
import re

import pytest
from django.apps import apps

from consortium.core.jobs import registry
from tests.outside import ROOT
from tests.release.modules import is_ours, source_files

FILES = [file for file in source_files(ROOT) if file.name == "tasks.py"]


def declared(entries):
    registry.periodic_work()  # finds the apps' declarations
    return {name: entry.work for name, entry in entries.items() if is_ours(entry.work.__module__)}


def test_all_work_is_defined_in_its_apps_tasks_module():
    work = declared(registry._kinds) | declared(registry._periodic)
    assert {"catalog.import", "inspector.read", "consortium.tasks.sweep"} <= set(work)
    for name, function in work.items():
        app = apps.get_containing_app_config(function.__module__)
        assert function.__module__ == f"{app.name}.tasks", name
        assert ROOT.joinpath(inspect.getfile(function)) in FILES, name


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.parent.name)
def test_a_tasks_module_holds_only_doors(file):
    imported = {}
    for node in ast.parse(file.read_bytes()).body:
        match node:
            case ast.ImportFrom(module, names):
                imported |= {alias.name: module for alias in names}
            case ast.FunctionDef(
                decorator_list=[_],
                body=[ast.Return(ast.Call(ast.Attribute(ast.Name(callee))))]
                | [ast.Expr(ast.Call(ast.Attribute(ast.Name(callee))))],
            ):
                assert re.search(r"\.(services|dashboard|core\.jobs)\b", imported[callee]), (
                    node.name
                )
            case _:
                pytest.fail(f"{file}:{node.lineno} is no decorated function that makes one call")


def test_each_kinds_name_stands_once_in_a_service():
    sources = {file: file.read_text(encoding="utf-8") for file in source_files(ROOT)}
    del sources[ROOT / "consortium" / "moved.py"]  # `tags.results` was a module's name too
    for kind in declared(registry._kinds):
        quoted = re.compile(rf"""["']{re.escape(kind)}["':]""")
        places = [file for file, text in sources.items() for _ in quoted.finditer(text)]
        assert len(places) == 1, (kind, places)
        assert "services" in places[0].relative_to(ROOT).parts, kind

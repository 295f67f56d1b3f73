"""Programs written against a release keep working. A snapshot is never edited to pass."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.release.compatibility import breaks

ROOT = Path(__file__).resolve().parents[2]
SNAPSHOT = Path(__file__).with_name("interface-04f71dc.json")
RELEASED = json.loads(SNAPSHOT.read_bytes())

GONE = object()
CREATE = ("api", "POST /api/v1/libraries/")
ENCODE = ("commands", "encode_batch")
JOBS = ("modules", "consortium.jobs")
LIBRARIES = ("routes", "/api/v1/libraries/")
PROGRESS = (*JOBS, "Run.progress")  # def(done, total=..., *, checkpoint=...)


def changed(path, value):
    """A copy of the snapshot with one fact set, or taken out."""

    def change(holder, key, *rest):
        if value is GONE and not rest:
            if isinstance(holder, list):
                return [item for item in holder if item != key]
            return {name: item for name, item in holder.items() if name != key}
        return holder | {key: change(holder[key], *rest) if rest else value}

    return change(RELEASED, *path)


def test_all_that_was_released_still_works(tmp_path):
    # What no checkout has goes in too, to show that each name is really looked up.
    wanted = json.loads(SNAPSHOT.read_bytes())
    wanted["modules"]["consortium.absent"] = {}
    wanted["modules"]["consortium.jobs"] |= {"absent": "def()", "Run.absent": "def()"}
    wanted["routes"]["/absent/"] = wanted["routes"]["/healthz"]
    for section in ("job kinds", "paths in settings", "periodic work"):
        wanted[section].append("consortium.absent")
    (tmp_path / "wanted.json").write_text(json.dumps(wanted))

    # A process of its own has the product's settings, and silences the old paths' warnings.
    tool = [sys.executable, "-m", "tests.release.interface"]
    done = subprocess.run(
        [*tool, ROOT, "--as-in", tmp_path / "wanted.json"], cwd=ROOT, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    today = json.loads(done.stdout)

    found = breaks(RELEASED, today)
    assert not found, "\n".join(found)
    assert sorted(breaks(wanted, today)) == [
        "job kinds: consortium.absent is gone",
        "modules: consortium.absent is gone",
        "modules: consortium.jobs: Run.absent is gone",
        "modules: consortium.jobs: absent is gone",
        "paths in settings: consortium.absent is gone",
        "periodic work: consortium.absent is gone",
        "routes: /absent/ is gone",
    ]


@pytest.mark.parametrize(
    "path",
    [
        CREATE,
        (*CREATE, "request.name"),
        (*CREATE, "request as multipart/form-data"),
        (*CREATE, "response 201"),
        (*CREATE, "response 201.code"),
        ENCODE,
        (*ENCODE, "--chip"),
        ("commands", "agent pair", "--allow-http"),
        JOBS,
        PROGRESS,
        ("modules", "consortium.models", "User.rank"),
        LIBRARIES,
        ("celery tasks", "ill.deliver"),
        ("environment variables", "JANGSEO_DATA"),
        ("job kinds", "tags.encode"),
        ("paths in settings", "consortium.api.paging.Paging"),
        ("periodic work", "consortium.tasks.sweep"),
        ("settings", "SITE_URL"),
        ("template libraries", "portal"),
    ],
    ids=" ".join,
)
def test_a_removal_is_named(path):
    assert breaks(RELEASED, changed(path, GONE)) == [f"{': '.join(path)} is gone"]


@pytest.mark.parametrize(
    ("path", "value", "report"),
    [
        (PROGRESS, "def(done, total=...)", "argument checkpoint is gone"),
        (PROGRESS, "def(count, total=..., *, checkpoint=...)", "argument done is gone"),
        (PROGRESS, "def(done, checkpoint=..., total=...)", "total is no longer at position 2"),
        (PROGRESS, "def(done, *, total=..., checkpoint=...)", "total is no longer at position 2"),
        (PROGRESS, "def(done, total, *, checkpoint=...)", "total is now required"),
        (PROGRESS, "def(done, total=..., *, actor, checkpoint=...)", "actor is now required"),
        (PROGRESS, "value", "Run.progress is no longer a def"),
        ((*JOBS, "Run.row"), "def()", "Run.row has become a method"),
        ((*JOBS, "Run"), "def(job)", "Run is no longer a class"),
        ((*JOBS, "Run"), "class()", "Run: argument job is gone"),
        ((*CREATE, "request.fax"), {"required": True}, "request.fax is now required"),
        ((*CREATE, "query token"), {"required": True}, "query token is now required"),
        ((*CREATE, "request.phone", "required"), True, "request.phone is now required"),
        ((*CREATE, "request.phone", "type"), "integer", "request.phone is now integer"),
        ((*CREATE, "request.phone", "choices"), ["1"], "request.phone now takes only"),
        ((*CREATE, "request.parent", "nullable"), GONE, "request.parent may no longer be null"),
        ((*CREATE, "request.region", "choices", "jeju"), GONE, "lost the choice 'jeju'"),
        ((*CREATE, "response 201.id", "type"), "string", "response 201.id is now string"),
        ((*CREATE, "response 201.id", "required"), GONE, "response 201.id may now be left out"),
        ((*ENCODE, "--chip", "required"), True, "--chip is now required"),
        ((*ENCODE, "--excel", "values"), 1, "--excel takes 1 values, not 0"),
        ((*ENCODE, "--format", "choices", "zpl"), GONE, "--format has lost the choice 'zpl'"),
        ((*ENCODE, "--profile", "repeats"), GONE, "--profile no longer repeats"),
        (("commands", "agent pair", "code", "position"), 1, "code has moved"),
        ((*LIBRARIES, "methods"), ["GET"], "POST is gone"),
        ((*LIBRARIES, "reverses to"), "/members/", "now reverses to /members/"),
        ((*LIBRARIES, "resolves to"), "home", "it now leads to home"),
    ],
)
def test_a_breaking_change_is_named(path, value, report):
    found = breaks(RELEASED, changed(path, value))
    assert any(line.startswith(f"{path[0]}: {path[1]}: ") and report in line for line in found)


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (PROGRESS, "def(done=..., total=..., unit=..., *, checkpoint=..., note=...)"),
        (PROGRESS, "def(done, total=..., checkpoint=...)"),
        (PROGRESS, "def(done, *args, **kwargs)"),
        ((*JOBS, "pause"), "def(job)"),
        ((*CREATE, "request.fax"), {"type": "string", "choices": ["none"]}),
        ((*CREATE, "request.name", "required"), GONE),
        ((*CREATE, "response 201.fax"), {"type": "string", "required": True}),
        ((*CREATE, "response 409"), {}),
        ((*ENCODE, "--quiet"), {"values": 0}),
        ((*ENCODE, "--dpi", "choices"), ["203", "300", "600"]),
        ((*LIBRARIES, "methods"), ["DELETE", "GET", "POST"]),
        (("routes", "/new/"), {}),
    ],
)
def test_an_addition_is_no_break(path, value):
    assert breaks(RELEASED, changed(path, value)) == []

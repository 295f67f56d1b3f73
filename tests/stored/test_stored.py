import json
from pathlib import Path

import pytest

from tests.installation import installation
from tests.outside import ROOT

HERE = Path(__file__).parent


@pytest.mark.real_processes
@pytest.mark.parametrize("name", ["version-0.1"])
def test_what_an_earlier_version_stored_opens_whole(name, tmp_path):
    with installation(tmp_path, PYTHONPATH=str(ROOT)) as site:
        site.run("restore", HERE / f"{name}.zip")
        found = json.loads(site.python("from tests.stored.facts import as_json; print(as_json())"))
    then = json.loads((HERE / f"{name}.json").read_text())
    assert {key: found[key] for key in then} == then

"""The agent's look at a folder, against a server that only takes notes."""

import os
from types import SimpleNamespace

from consortium.core.problems import Refused
from tags.agent.storage import Folder, Settings, Watch
from tags.agent.watching import Watcher


class NotingServer:
    def __init__(self):
        self.files, self.problems = [], []

    def call(self, path, body=None):
        if path.endswith("status/"):
            self.problems.append(body["problem"])
        return {"wanted": True} if body else [{"id": 1, "takes_files": True, "version": "a"}]

    def upload(self, path, fields, name, file):
        if name == "huge.csv":
            raise Refused("Too large.")
        self.files.append(name)


def test_a_file_that_cannot_be_sent_holds_up_no_later_one(tmp_path):
    for written, name in enumerate(["huge.csv", "next.csv"], 1):
        (tmp_path / name).write_text("A1")
        os.utime(tmp_path / name, (written, written))
    folder = Folder(tmp_path / "agent")
    folder.save(Settings("", "", folders={"1": Watch(str(tmp_path), settle_seconds=0)}))
    watcher = Watcher(server := NotingServer(), folder)
    for _ in range(3):
        watcher.look_once()
    assert (server.files, server.problems[-1]) == (["next.csv"], "huge.csv: Too large.")


def test_watching_goes_on_after_the_settings_could_not_be_opened(caplog):
    looks = []

    def load():
        looks.append(1)
        raise PermissionError("settings.json is in use")

    stop = SimpleNamespace(is_set=lambda: len(looks) == 2, wait=lambda seconds: None)
    Watcher(NotingServer(), SimpleNamespace(load=load)).run(stop)
    assert caplog.messages == ["settings.json is in use"]

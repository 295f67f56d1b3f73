"""The `jangseo agent` command."""

import argparse
import gettext
import locale
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import httpx

from consortium.core.problems import Message, Refused
from tags.agent.relay import Relay
from tags.agent.server import Server
from tags.agent.storage import Folder, Settings, Watch, default_folder
from tags.agent.watching import Watcher, look
from tags.drivers.registry import get_driver

_THIS_PC = ("localhost", "127.0.0.1", "::1")


def main(argv: Sequence[str]) -> int:
    options = _parser().parse_args(argv)
    try:
        options.command(Folder(options.data or default_folder()), options)
    except Refused as refusal:
        _tell(refusal.message)
        return 1
    except OSError as error:
        sys.stderr.write(f"{error}\n")
        return 1
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "jangseo agent", description="Pass work from a Jangseo server to this library's devices."
    )
    parser.add_argument("--data", type=Path, metavar="FOLDER", help="where settings are kept")
    parser.set_defaults(command=_run)
    add = parser.add_subparsers().add_parser

    pair = add("pair", help="tie this PC to an agent that was added in the portal")
    pair.add_argument("server", help="such as https://jangseo.example.org")
    pair.add_argument("code", help="the one-time code")
    pair.add_argument("--allow-http", action="store_true", help="accept a server without TLS")
    pair.set_defaults(command=_pair)

    address = add("address", help="say where a device is")
    address.add_argument("number", type=int, help="the device's number, as `devices` lists it")
    address.add_argument("address", help="192.168.0.50:9100, serial:COM3 or pcsc:ACR1552")
    address.set_defaults(command=_set_address)

    add("devices", help="list this agent's devices").set_defaults(command=_list_devices)
    add("feeds", help="list this agent's feeds").set_defaults(command=_list_feeds)

    watch = add("watch", help="send a folder's files to a feed")
    watch.add_argument("number", type=int, help="the feed's number, as `feeds` lists it")
    watch.add_argument("folder", type=Path, help="where the library system saves its exports")
    watch.add_argument("--pattern", default=Watch.pattern, help="only such names, as in *.csv")
    watch.add_argument(
        "--settle",
        type=int,
        default=Watch.settle_seconds,
        metavar="SECONDS",
        help="how long a file must stay unchanged before it is sent",
    )
    watch.set_defaults(command=_watch)

    unwatch = add("unwatch", help="send nothing more to a feed")
    unwatch.add_argument("number", type=int)
    unwatch.set_defaults(command=_unwatch)

    add("run", help="work until Ctrl-C (the default)").set_defaults(command=_run)
    return parser


def _pair(folder: Folder, options: argparse.Namespace) -> None:
    url = _server_url(options.server, allow_http=options.allow_http)
    with closing(Server(url, language=_language())) as server:
        paired = server.call("pair/", {"code": options.code})
    settings = Settings(url, paired["token"])
    with suppress(Refused):
        if (old := folder.load()).server == url:
            settings.addresses, settings.folders = old.addresses, old.folders
    folder.save(settings)
    _tell(Message("This PC is paired as “%(name)s”.", name=paired["name"]))
    _list_devices(folder, options)


def _server_url(text: str, *, allow_http: bool) -> str:
    try:
        url = httpx.URL(text if "://" in text else f"https://{text}")
    except httpx.InvalidURL:
        url = httpx.URL()
    if url.scheme not in ("http", "https") or not url.host:
        raise Refused("“%(text)s” is not a server's address.", text=text)
    if url.scheme == "http" and url.host not in _THIS_PC and not allow_http:
        raise Refused("Without https the token can be overheard. Add --allow-http to accept that.")
    return str(url).rstrip("/")


def _connect(settings: Settings) -> closing[Server]:
    return closing(Server(settings.server, settings.token, language=_language()))


def _devices(settings: Settings) -> dict[int, Any]:
    with _connect(settings) as server:
        return {device["id"]: device for device in server.call("devices/work/")["devices"]}


def _list_devices(folder: Folder, options: argparse.Namespace) -> None:
    settings = folder.load()
    devices = _devices(settings)
    for number, device in devices.items():
        address = settings.addresses.get(str(number), "-")
        sys.stdout.write(f"{number}\t{device['name']}\t{device['driver']}\t{address}\n")
    if not devices:
        _tell(Message("This agent has no devices yet. Add them in the portal."))
    elif any(str(number) not in settings.addresses for number in devices):
        _tell(Message("Give each device its address: jangseo agent address NUMBER ADDRESS"))


def _set_address(folder: Folder, options: argparse.Namespace) -> None:
    settings = folder.load()
    if not (device := _devices(settings).get(options.number)):
        raise Refused("This agent has no device %(number)s.", number=options.number)
    address = get_driver(device["driver"]).clean_address(options.address)
    settings.addresses[str(options.number)] = str(address)
    folder.save(settings)
    _tell(Message("%(name)s is at %(address)s.", name=device["name"], address=address))


def _feeds(settings: Settings) -> dict[int, str]:
    with _connect(settings) as server:
        return {feed["id"]: feed["name"] for feed in server.call("feeds/")}


def _list_feeds(folder: Folder, options: argparse.Namespace) -> None:
    settings = folder.load()
    for number, name in _feeds(settings).items():
        watch = settings.folders.get(str(number))
        sys.stdout.write(f"{number}\t{name}\t{Path(watch.path, watch.pattern) if watch else '-'}\n")


def _watch(folder: Folder, options: argparse.Namespace) -> None:
    settings, path = folder.load(), options.folder.resolve()
    if not (name := _feeds(settings).get(options.number)):
        raise Refused("This agent has no feed %(number)s.", number=options.number)
    if folder.is_at(path):
        raise Refused("That folder holds the agent's own settings. Choose another.")
    watch = Watch(str(path), options.pattern, max(options.settle, 0))
    # Of the files that are there already, only the newest is of use.
    newest = max((file.written_ns for file in look(watch)), default=0)
    settings.folders[str(options.number)] = replace(watch, since_ns=min(newest, time.time_ns()))
    folder.save(settings)
    _tell(Message("The files in %(folder)s go to “%(name)s”.", folder=path, name=name))


def _unwatch(folder: Folder, options: argparse.Namespace) -> None:
    settings = folder.load()
    if not settings.folders.pop(str(options.number), None):
        raise Refused("No folder is watched for feed %(number)s.", number=options.number)
    folder.save(settings)


def _run(folder: Folder, options: argparse.Namespace) -> None:
    settings = folder.load()
    logging.basicConfig(format="%(asctime)s %(threadName)s: %(message)s")
    logging.getLogger("tags.agent").setLevel(logging.INFO)
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    _tell(Message("Working for %(server)s. Stop with Ctrl-C.", server=settings.server))
    with _connect(settings) as server:
        watcher = Watcher(server, folder)
        # A daemon, so that Ctrl-C does not wait for a long upload. It is offered again later.
        threading.Thread(target=watcher.run, args=(stop,), name="folders", daemon=True).start()
        Relay(server, folder, stop).run()


def _language() -> str:
    name = os.environ.get("LC_ALL") or os.environ.get("LANG") or locale.getlocale()[0] or ""
    return "ko" if name.lower().startswith("ko") else "en"


def _tell(message: Message) -> None:
    """Word a message from the project's catalog, without Django."""
    catalogs = Path(__file__).resolve().parents[2] / "jangseo" / "locale"
    words = gettext.translation("django", catalogs, [_language()], fallback=True)
    sys.stderr.write(f"{message.render(words.gettext)}\n")

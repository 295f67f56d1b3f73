"""Our commands, with their flags and positional arguments."""

import argparse
from contextlib import suppress
from importlib import import_module
from unittest import mock

from django.core.management import BaseCommand, get_commands, load_command_class

from tests.release.modules import is_ours


def describe():
    djangos = set(BaseCommand().create_parser("jangseo", "")._option_string_actions)
    described = dict(_describe("agent", _agent_parser(), {"-h", "--help"}))
    for name, app in get_commands().items():
        if is_ours(app):
            parser = load_command_class(app, name).create_parser("jangseo", name)
            described.update(_describe(name, parser, djangos))
    return described


def _agent_parser():
    """The parser that `jangseo agent` would use, taken before it runs anything."""
    main = import_module("tags.agent.cli").main
    stop = mock.patch.object(
        argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit
    )
    with stop as parse_args, suppress(SystemExit):
        main(["--help"])
    return parse_args.call_args.args[0]


def _describe(command, parser, left_out):
    arguments = {}
    positionals = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        facts = {"values": 1 if action.nargs is None else action.nargs}
        if action.required and action.nargs != "*":
            facts["required"] = True
        if action.choices is not None:
            facts["choices"] = sorted(map(str, action.choices))
        if isinstance(action, argparse._AppendAction):
            facts["repeats"] = True
        if isinstance(action, argparse._SubParsersAction):
            arguments["subcommand"] = facts
            for name, subparser in action.choices.items():
                yield from _describe(f"{command} {name}", subparser, left_out)
        elif action in positionals:
            arguments[action.dest] = facts | {"position": positionals.index(action) + 1}
        arguments |= {flag: facts for flag in action.option_strings if flag not in left_out}
    yield command, arguments

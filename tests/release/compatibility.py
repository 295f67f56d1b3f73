"""What a program written against one description would find broken in another."""

import ast


def breaks(old, new):
    """One sentence for each removal, rename, reorder or new demand. Additions are no breaks."""
    compare = {
        "api": _operation,
        "commands": _command,
        "modules": _module,
        "routes": _route,
        "template libraries": _gone,
    }
    found = []
    for section, entries in old.items():
        for name in entries:
            if name not in new[section]:
                found.append(f"{section}: {name} is gone")
            elif isinstance(entries, dict):
                faults = compare[section](entries[name], new[section][name])
                found += (f"{section}: {name}: {fault}" for fault in faults)
    return found


def _gone(old, new):
    return [f"{name} is gone" for name in old if name not in new]


def _route(old, new):
    if new["reverses to"] != old["reverses to"]:
        yield f"{old['name']} now reverses to {new['reverses to']}"
    if new["resolves to"] != old["resolves to"]:
        yield f"it now leads to {new['resolves to']}, not {old['resolves to']}"
    if old["methods"] and new["methods"] is not None:
        yield from _gone(old["methods"], new["methods"])


def _lost_choices(name, old, new):
    if "choices" in new:
        lost = [choice for choice in old.get("choices", ()) if choice not in new["choices"]]
        yield from (f"{name} has lost the choice {choice!r}" for choice in lost)


def _new_demands(name, old, new):
    if new.get("required") and not old.get("required"):
        yield f"{name} is now required"
    if old and "choices" in new and "choices" not in old:
        yield f"{name} now takes only {new['choices']}"


def _command(old, new):
    yield from _gone(old, new)
    for name, now in new.items():
        was = old.get(name, {})
        yield from _new_demands(name, was, now)
        if not was:
            continue
        yield from _lost_choices(name, was, now)
        if was.get("position") != now.get("position"):
            yield f"{name} has moved"
        wider = {0: ["?", "*"], 1: ["?", "+", "*"], "?": ["*"], "+": ["*"]}.get(was["values"], [])
        if now["values"] not in [was["values"], *wider]:
            yield f"{name} takes {now['values']} values, not {was['values']}"
        if was.get("repeats") and not now.get("repeats"):
            yield f"{name} no longer repeats"


def _operation(old, new):
    yield from _gone(old, new)
    for place, now in new.items():
        is_answer = place.startswith("response")
        if place in old:
            yield from _lost_choices(place, old[place], now)
            yield from (_answered if is_answer else _sent)(place, old[place], now)
        elif not is_answer and ("." not in place or place.rpartition(".")[0] in old):
            # What a new, optional object requires of its own fields is no demand.
            yield from _new_demands(place, {}, now)


def _types(facts):
    return set(facts["type"].split("|")) if "type" in facts else set()


def _sent(place, old, new):
    yield from _new_demands(place, old, new)
    if _types(new) and not (_types(old) and _types(old) <= _types(new)):
        yield f"{place} is now {new['type']}, not {old.get('type', 'anything')}"
    if old.get("nullable") and not new.get("nullable"):
        yield f"{place} may no longer be null"


def _answered(place, old, new):
    if _types(old) and _types(old) != _types(new):
        yield f"{place} is now {new.get('type', 'anything')}, not {old['type']}"
    if old.get("required") and not new.get("required"):
        yield f"{place} may now be left out"


def _module(old, new):
    yield from _gone(old, new)
    for name, was in old.items():
        now = new.get(name, was)
        if now == was:
            continue
        old_kind, new_kind = was.partition("(")[0], now.partition("(")[0]
        if was == "value":
            if "." in name and new_kind != "class":
                yield f"{name} has become a method"
        elif new_kind != old_kind and (old_kind != "def" or now == "value"):
            yield f"{name} is no longer a {old_kind}"
        else:
            yield from (f"{name}: {fault}" for fault in _call(_Signature(was), _Signature(now)))


class _Signature:
    def __init__(self, shape):
        parsed = ast.parse(f"def f{shape[shape.index('(') :]}: ...").body[0].args
        self.by_position = [argument.arg for argument in parsed.posonlyargs + parsed.args]
        self.by_name = [argument.arg for argument in parsed.args + parsed.kwonlyargs]
        self.required = self.by_position[: len(self.by_position) - len(parsed.defaults)]
        for argument, default in zip(parsed.kwonlyargs, parsed.kw_defaults, strict=True):
            if default is None:
                self.required.append(argument.arg)
        self.more_positions, self.more_names = bool(parsed.vararg), bool(parsed.kwarg)


def _call(old, new):
    renamed = {}  # only what callers could never name
    for index, name in enumerate(old.by_position):
        if index >= len(new.by_position):
            if not new.more_positions or name in new.by_name:
                yield f"argument {name} is no longer at position {index + 1}"
        elif name not in old.by_name and new.by_position[index] not in old.by_position:
            renamed[new.by_position[index]] = name
        elif new.by_position[index] != name:
            yield f"argument {name} is no longer at position {index + 1}"
    for name in old.by_name:
        if name not in new.by_name and (not new.more_names or name in new.by_position):
            yield f"argument {name} is gone"
    for name in new.required:
        if renamed.get(name, name) not in old.required:
            yield f"argument {name} is now required"
    yield from _open_ends(old, new)


def _open_ends(old, new):
    if old.more_positions and not new.more_positions:
        yield "*args is gone"
    if old.more_names and not new.more_names:
        yield "**kwargs is gone"

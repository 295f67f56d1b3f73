"""Routes, each under a URL that it answers."""

import inspect
import re
from contextlib import suppress

from django.urls import NoReverseMatch, Resolver404, URLResolver, get_resolver, resolve, reverse

# Widest first, so that a route which comes to accept less no longer matches its URL.
_SAMPLES = ("a.b/c", "a.b", "a-b", "a", "7", "00000000-0000-4000-8000-000000000007")
_METHODS = ("DELETE", "GET", "PATCH", "POST", "PUT")


def describe(old=None):
    described = {}
    for url, route in (old or dict(_walk(get_resolver()))).items():
        with suppress(Resolver404):
            match = resolve(url)
            described[url] = route | {
                "pattern": match.route,
                "resolves to": match.view_name,
                "methods": methods_of(match.func),
                "reverses to": _reverse(route["name"], route["arguments"]),
            }
    return described


def _walk(resolver, namespace="", regex=""):
    for entry in resolver.url_patterns:
        whole = regex + entry.pattern.regex.pattern.removeprefix("^")
        if isinstance(entry, URLResolver):
            inner = f"{namespace}{entry.namespace}:" if entry.namespace else namespace
            yield from _walk(entry, inner, whole)
        else:
            groups = re.findall(r"\(\?P<(\w+)>([^)]*)\)", whole)
            arguments = {name: _sample(accepted) for name, accepted in groups}
            name = f"{namespace}{entry.name}"
            yield reverse(name, kwargs=arguments), {"name": name, "arguments": arguments}


def _sample(regex):
    return next(text for text in (*_SAMPLES, *regex.split("|")) if re.fullmatch(regex, text))


def _reverse(name, arguments):
    try:
        return reverse(name, kwargs=arguments)
    except NoReverseMatch:
        return None


def methods_of(view):
    """None for a function that does not say which methods it takes."""
    if cls := getattr(view, "cls", None) or getattr(view, "view_class", None):
        answered = getattr(view, "actions", None) or dir(cls)
        return [m for m in _METHODS if m.lower() in answered and m.lower() in cls.http_method_names]
    while inspect.isfunction(view):
        if listed := inspect.getclosurevars(view).nonlocals.get("request_method_list"):
            return [method for method in _METHODS if method in listed]
        view = getattr(view, "__wrapped__", None)
    return None

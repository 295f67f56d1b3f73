"""Names that administrators, templates, stored jobs and queued messages rely on."""

import pkgutil
import re
from importlib import import_module

from django.template.backends.django import get_installed_libraries

from tests.release.modules import is_ours, source_files

_READS_VARIABLE = re.compile(
    r"""(?:\benv(?:\.\w+)?|os\.environ\.get|getenv)\(\s*["']([A-Z_0-9]+)["']"""
    r"""|os\.environ\["([A-Z_0-9]+)"\](?! = )"""
    r"""|"([A-Z_0-9]+)" in os\.environ"""
)


def celery_tasks():
    app = import_module("jangseo.celery").app
    app.loader.import_default_modules()
    return sorted(name for name in app.tasks if not name.startswith("celery."))


def job_kinds(old=None):
    registry = import_module("consortium.jobs.registry")
    registry.periodic_work()  # finds the apps' declarations
    return _those_found(old or registry._kinds, registry.kind)


def periodic_work(old=None):
    work = import_module("consortium.jobs.registry").periodic_work()
    return _those_found(old or work, lambda name: work[name])


def setting_names():
    return sorted(_settings())


def paths_in_settings(old=None):
    paths = old or {text for text in _strings(_settings()) if is_ours(text)}
    return _those_found(paths, pkgutil.resolve_name)


def environment_variables(root):
    sources = (file.read_text(encoding="utf-8") for file in source_files(root))
    return sorted({"".join(found) for text in sources for found in _READS_VARIABLE.findall(text)})


def template_libraries():
    libraries = {
        name: import_module(path).register
        for name, path in get_installed_libraries().items()
        if is_ours(path)
    }
    return {
        name: dict.fromkeys(library.tags, "tag") | dict.fromkeys(library.filters, "filter")
        for name, library in libraries.items()
    }


def _settings():
    module = import_module("jangseo.settings")
    return {name: getattr(module, name) for name in dir(module) if name.isupper()}


def _strings(value):
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _strings(item)


def _those_found(names, find):
    found = []
    for name in sorted(names):
        try:
            find(name)
        except (AttributeError, ImportError, KeyError, ValueError):
            continue
        found.append(name)
    return found

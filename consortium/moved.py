"""Import paths of earlier releases. Each leads to the same object, with a deprecation warning.

Every app imports `consortium`, which installs the finder below.
"""

import sys
import warnings
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

# `module` moved whole, with its submodules. `module:name` is one name that left its module, and
# `module:*` is all the names that the module no longer has.
MOVED = {
    "catalog.accesspoints.api.serializers:valid": "consortium.core.api.base:validated",
    "catalog.accesspoints.centres": "catalog.accesspoints.services.centres",
    "catalog.accesspoints.entities": "catalog.accesspoints.rules.entities",
    "catalog.accesspoints.expansion": "catalog.accesspoints.services.expansion",
    "catalog.accesspoints.headings": "catalog.accesspoints.rules.headings",
    "catalog.accesspoints.mentions": "catalog.accesspoints.rules.mentions",
    "catalog.accesspoints.quick": "catalog.accesspoints.services.centres",
    "catalog.accesspoints.quick:catalog_is_public": "catalog.sruserver.catalog",
    "catalog.accesspoints.sru": "catalog.sruserver",
    "catalog.accesspoints.startup": "catalog.accesspoints.portal",
    "catalog.accesspoints.views.sru": "catalog.sruserver.views",
    "catalog.accesspoints.vocabularies": "catalog.accesspoints.rules.vocabularies",
    "catalog.accesspoints.works": "catalog.accesspoints.services.works",
    "catalog.barcodes": "catalog.rules.barcodes",
    "catalog.cataloguing.book": "catalog.cataloguing.rules.book",
    "catalog.cataloguing.definitions:define_field": "catalog.cataloguing.services.fields",
    "catalog.cataloguing.definitions:delete_field": "catalog.cataloguing.services.fields",
    "catalog.cataloguing.definitions:install": "catalog.cataloguing.builtin",
    "catalog.cataloguing.field_editor": "catalog.cataloguing.forms.field_editor",
    "catalog.cataloguing.joined_titles": "catalog.cataloguing.services.joined_titles",
    "catalog.cataloguing.startup": "catalog.cataloguing.portal",
    "catalog.cataloguing.startup:join": "catalog.cataloguing.portal:join_portal",
    "catalog.downloads": "catalog.views.downloads",
    "catalog.editions": "catalog.rules.editions",
    "catalog.import_forms": "catalog.forms.transfers",
    "catalog.listed_copies": "catalog.rules.listed_copies",
    "catalog.marc.description:identity": "catalog.marc.identities",
    "catalog.marc.punctuation:names_in": "catalog.marc.names",
    "catalog.marc.holdings:with_copies": "catalog.marc.restating",
    "catalog.search.hanja": "catalog.indexing.hanja",
    "catalog.search.query": "catalog.indexing.query",
    "catalog.search.text": "catalog.indexing.text",
    "catalog.search.tokens": "catalog.indexing.tokens",
    "catalog.startup": "catalog.portal",
    "catalog.tasks:State": "catalog.services.imports",
    "consortium.access": "consortium.core.access",
    "consortium.api.auth": "consortium.core.api.auth",
    "consortium.api.base": "consortium.core.api.base",
    "consortium.api.errors": "consortium.core.api.errors",
    "consortium.api.filtering": "consortium.core.api.filtering",
    "consortium.api.paging": "consortium.core.api.paging",
    "consortium.api.parsers": "consortium.core.api.parsers",
    "consortium.audit": "consortium.core.audit",
    "consortium.express": "consortium.core.express",
    "consortium.forms:*": "consortium.core.forms",
    "consortium.jobs": "consortium.core.jobs",
    "consortium.limits": "consortium.core.limits",
    "consortium.management.base": "consortium.core.commands",
    "consortium.middleware": "consortium.core.middleware",
    "consortium.network": "consortium.core.network",
    "consortium.operations": "consortium.core.operations",
    "consortium.paging": "consortium.core.paging",
    "consortium.portal:*": "consortium.core.portal",
    "consortium.problems": "consortium.core.problems",
    "consortium.safexml": "consortium.core.safexml",
    "consortium.secrets": "consortium.core.secrets",
    "consortium.sheets": "consortium.core.sheets",
    "consortium.startup": "consortium.portal",
    "consortium.views.errors": "consortium.core.views.errors",
    "consortium.views.generic": "consortium.core.views.generic",
    "consortium.wording": "consortium.core.wording",
    "ill.services.upkeep": "ill.services.deadlines",
    "ill.startup": "ill.portal",
    "resolver.api.base:SavingSerializer": "consortium.core.api.base",
    "resolver.api.base:validated": "consortium.core.api.base",
    "resolver.models.base:normalise": "consortium.models.base",
    "resolver.resolution": "resolver.views.resolution",
    "resolver.startup": "resolver.portal",
    "resolver.startup:follow_catalog": "resolver.receivers:connect",
    "tags.batches": "tags.services.batches",
    "tags.devices.desk": "tags.devices.services.desk",
    "tags.devices.direct": "tags.devices.services.direct",
    "tags.devices.dispatch": "tags.devices.services.dispatch",
    "tags.devices.equipment": "tags.devices.services.equipment",
    "tags.devices.outcomes": "tags.devices.services.outcomes",
    "tags.devices.runs": "tags.devices.services.runs",
    "tags.devices.startup": "tags.devices.portal",
    "tags.devices.trial": "tags.devices.services.trial",
    "tags.devices.waking": "tags.devices.services.senders",
    "tags.downloads": "tags.services.downloads",
    "tags.inspector.conversion": "tags.inspector.services.conversion",
    "tags.inspector.dumps": "tags.inspector.rules.dumps",
    "tags.inspector.findings": "tags.inspector.services.findings",
    "tags.inspector.losses": "tags.inspector.rules.losses",
    "tags.inspector.presenting": "tags.inspector.rules.reports",
    "tags.labels.barcodes": "tags.labels.rendering.barcodes",
    "tags.labels.design": "tags.labels.rendering.design",
    "tags.labels.forms:TemplateFilters": "tags.labels.filters",
    "tags.labels.layout": "tags.labels.rendering.layout",
    "tags.labels.raster": "tags.labels.rendering.raster",
    "tags.labels.sheets": "tags.labels.rendering.sheets",
    "tags.labels.typeface": "tags.labels.rendering.typeface",
    "tags.ledger": "tags.services.ledger",
    "tags.printing": "tags.services.printing",
    "tags.profiles.breaches": "tags.profiles.rules.breaches",
    "tags.profiles.bytemap": "tags.profiles.rules.bytemap",
    "tags.profiles.combining": "tags.profiles.rules.combining",
    "tags.profiles.copies": "tags.profiles.services.copies",
    "tags.profiles.editor": "tags.profiles.forms.editor",
    "tags.profiles.fit": "tags.profiles.rules.fit",
    "tags.profiles.plan": "tags.profiles.rules.plan",
    "tags.profiles.raw": "tags.profiles.services.single_tags",
    "tags.profiles.seeding": "tags.profiles.builtin",
    "tags.profiles.seeding:install_builtins": "tags.profiles.builtin:install",
    "tags.profiles.sources": "tags.profiles.rules.sources",
    "tags.profiles.startup": "tags.profiles.portal",
    "tags.profiles.wording": "tags.profiles.rules.wording",
    "tags.result_rows": "tags.services.result_rows",
    "tags.results": "tags.services.results",
    "tags.startup": "tags.portal",
    "tags.station.ending": "tags.station.services.outcomes",
    "tags.station.identifying": "tags.station.services.tag_owners",
}


class MovedWarning(DeprecationWarning):
    """Something was imported from where an earlier release had it."""


def install() -> None:
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)
        for name in _LEFT.keys() & sys.modules.keys():  # the packages that are importing this
            _add_forwarding(sys.modules[name])


def new_path(module: str) -> str:
    """Where a module is today."""
    package = module
    while package:
        if package in MOVED:
            return MOVED[package] + module.removeprefix(package)
        package = package.rpartition(".")[0]
    return module


def _names_by_module() -> dict[str, dict[str, str]]:
    """The names that have left each module. A package that lost only submodules has none."""
    names: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for old, new in MOVED.items():
        module, _, name = old.partition(":")
        if name:
            names[new_path(module)][name] = new
        else:
            names.setdefault(module.rpartition(".")[0], {})
    return dict(names)


_LEFT = _names_by_module()


class _Finder:
    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if (new := new_path(name)) != name:
            return ModuleSpec(name, _AliasLoader(name, new))
        if name in _LEFT and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _ForwardingLoader(name, spec.origin)
            return spec
        return None


class _AliasLoader(SourceFileLoader):
    """Enters the module of today, whose name is `path`, under its old name too."""

    def exec_module(self, module: ModuleType) -> None:
        current = import_module(self.path)
        _warn(self.name, self.path)
        sys.modules[self.name] = current
        # Importing a submodule binds it in its package, and must not replace a function there.
        for name, value in vars(current).items():
            submodule = sys.modules.get(f"{self.path}.{name}")
            if submodule and submodule is not value:
                sys.modules[f"{self.name}.{name}"] = submodule


class _ForwardingLoader(SourceFileLoader):
    """Loads a module as usual, and lets it answer for the names that have left it."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _add_forwarding(module)


def _add_forwarding(module: ModuleType) -> None:
    vars(module)["__getattr__"] = partial(_forward, module)


def _forward(module: ModuleType, name: str) -> object:
    path, left = f"{module.__name__}.{name}", _LEFT[module.__name__]
    if path in MOVED:
        return import_module(path)
    if name == "__all__" and left:
        return _offered(module)
    if not name.startswith("_") and (target := left.get(name) or left.get("*")):
        home, _, new_name = target.partition(":")
        if hasattr(current := import_module(home), new_name := new_name or name):
            _warn(path, f"{home}.{new_name}")
            return getattr(current, new_name)
    raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")


def _offered(module: ModuleType) -> list[str]:
    """What `from module import *` gives: the names that it has, and those that it had."""
    left = _LEFT[module.__name__]
    names = {*vars(module), *left} - {"*"}
    if "*" in left:
        names.update(vars(import_module(left["*"])))
    return sorted(name for name in names if not name.startswith("_"))


def _warn(old: str, new: str) -> None:
    caller = sys._getframe(1)
    while caller.f_back and _is_machinery(caller.f_globals.get("__name__", "")):
        caller = caller.f_back
    module = caller.f_globals.get("__name__", "")
    if ".migrations." not in module:  # a released migration is never edited
        text = f"{old} has moved to {new}."
        warnings.warn_explicit(
            text, MovedWarning, caller.f_code.co_filename, caller.f_lineno, module
        )


def _is_machinery(module: str) -> bool:
    return module == __name__ or module.startswith(("importlib", "_frozen_importlib"))

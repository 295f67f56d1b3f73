"""Importable modules, and the public names in each with their arguments."""

import ast
import enum
import functools
import inspect
import logging
from importlib import import_module
from typing import TypeVar

from celery import Task
from django.db.models import Model
from django.utils.functional import cached_property, classproperty

PACKAGES = ("jangseo", "consortium", "catalog", "tags", "resolver", "ill")
_METHODS = (staticmethod, classmethod)
_PROPERTIES = (property, functools.cached_property, cached_property, classproperty)
_MISSING = object()


def is_ours(dotted_path):
    return dotted_path.partition(".")[0] in PACKAGES


def source_files(root):
    for package in PACKAGES:
        for file in sorted((root / package).rglob("*.py")):
            if "migrations" not in file.relative_to(root).parts:
                yield file


def describe(root, old=None):
    described = {}
    for path, names in (old or _list_modules(root)).items():
        try:
            module = import_module(path)
        except ModuleNotFoundError as error:
            if old and f"{path}.".startswith(f"{error.name}."):
                continue
            raise
        found = {name: _look_up(module, name) for name in names}
        described[path] = {name: shape for name, shape in found.items() if shape}
    return described


def _list_modules(root):
    listed = {}
    for file in source_files(root):
        parts = file.relative_to(root).with_suffix("").parts
        path = ".".join(parts).removesuffix(".__init__")
        if "._" not in path:
            listed[path] = list(_public_names(import_module(path), ast.parse(file.read_bytes())))
    return listed


def _public_names(module, tree):
    for name in {*_bound_names(tree.body, module), *getattr(module, "__all__", ())}:
        value = getattr(module, name, _MISSING)
        if name.startswith("_") or isinstance(value, TypeVar | logging.Logger):
            continue
        yield name
        if inspect.isclass(value):
            yield from _members(value, name)


def _bound_names(statements, module):
    """What a module defines, and what a package takes from its own modules."""
    for node in statements:
        match node:
            case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
                yield node.name
            case ast.Assign() | ast.AnnAssign():
                for target in getattr(node, "targets", None) or [node.target]:
                    yield from (n.id for n in ast.walk(target) if isinstance(n, ast.Name))
            case ast.If() | ast.Try():
                yield from _bound_names(node.body + node.orelse, module)
            case ast.ImportFrom() if hasattr(module, "__path__") and not hasattr(module, "__all__"):
                if node.level or node.module.startswith(f"{module.__name__}."):
                    yield from (alias.asname or alias.name for alias in node.names)


def _members(cls, prefix):
    """What our own classes give to this one. What a framework gives is the framework's."""
    names = set(_fields(cls))
    for base in cls.__mro__:
        if is_ours(base.__module__):
            names |= {name for name, value in vars(base).items() if _is_offered(name, value, base)}
    for name in names:
        if not name.startswith("_"):
            yield f"{prefix}.{name}"
            if _is_nested(value := inspect.getattr_static(cls, name, None), cls):
                yield from _members(value, f"{prefix}.{name}")


def _is_offered(name, value, cls):
    return (
        name.isupper()
        or inspect.isfunction(value)
        or isinstance(value, _METHODS + _PROPERTIES)
        or (_is_nested(value, cls) and name not in {"Meta", "Media"})
    )


def _is_nested(value, cls):
    return (
        inspect.isclass(value)
        and value.__qualname__ == f"{cls.__qualname__}.{value.__name__}"
        and value.__name__ not in {"DoesNotExist", "MultipleObjectsReturned", "NotUpdated"}
    )


def _fields(cls):
    if issubclass(cls, enum.Enum):
        return [*cls.__members__]
    if issubclass(cls, Model) and cls is not Model:
        meta = cls._meta
        return [field.name for field in (*meta.fields, *meta.many_to_many, *meta.managers)]
    if issubclass(cls, dict):
        return [*getattr(cls, "__annotations__", ())]
    return [*getattr(cls, "__dataclass_fields__", ()), *getattr(cls, "_fields", ())]


def _look_up(module, dotted_name):
    """The shape of what the name leads to, such as `def(actor, *, force=...)`, or None."""
    *path, name = dotted_name.split(".")
    owner = module
    for step in path:
        if not inspect.isclass(owner := getattr(owner, step, None)):
            return None
    if not path:
        value = getattr(module, name, _MISSING)
        return None if value is _MISSING else _shape(value)
    if name in _fields(owner):
        return "value"
    value = inspect.getattr_static(owner, name, _MISSING)
    if value is _MISSING:
        return None
    if isinstance(value, _METHODS):
        return f"static def{_arguments(getattr(owner, name))}"
    if inspect.isfunction(value):
        return f"def{_arguments(functools.partial(value, None))}"
    return "value" if isinstance(value, _PROPERTIES) else _shape(value)


def _shape(value):
    if inspect.isclass(value):
        return f"class{_constructor(value)}"
    if isinstance(value, Task):
        return f"def{_arguments(value.run)}"
    if inspect.isroutine(value) or isinstance(value, functools.partial):
        return f"def{_arguments(value)}"
    return "value"


def _constructor(cls):
    if cls.__init__ is object.__init__ and cls.__new__ is object.__new__:
        return "()"
    if not issubclass(cls, enum.Enum):
        for base in cls.__mro__:
            for name in ("__init__", "__new__"):
                if is_ours(base.__module__) and name in vars(base):
                    return _arguments(functools.partial(getattr(base, name), None))
    return "(*args, **kwargs)"  # a framework's


def _arguments(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # written in C
        return "(*args, **kwargs)"
    bare = [
        p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else ...)
        for p in parameters
    ]
    return str(inspect.Signature(bare)).replace("=Ellipsis", "=...")

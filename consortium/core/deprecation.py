"""Ways of calling that earlier releases allowed. Each still works, with a warning."""

import warnings
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

_P = ParamSpec("_P")
_R = TypeVar("_R")


class MissingActorWarning(DeprecationWarning):
    """A service was called without `actor`, so it acted as the system, which may do anything."""


def warn_without_actor(service: Callable[_P, _R]) -> Callable[_P, _R]:
    """For a service whose keyword `actor` has a default. Put it above any other decorator."""

    @wraps(service)
    def checked(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        if "actor" not in kwargs:
            warnings.warn(
                f"{service.__name__}() was called without an actor, and checks no permission. "
                "Pass actor=, or actor=Actor.system() if that is meant.",
                MissingActorWarning,
                stacklevel=2,
            )
        return service(*args, **kwargs)

    return checked

"""How every app starts."""

from importlib import import_module
from types import ModuleType

from django import apps
from django.utils.module_loading import module_has_submodule


class AppConfig(apps.AppConfig):
    """Calls `receivers.connect()` and `portal.join_portal()`, where the app has them."""

    def ready(self) -> None:
        if receivers := self.part("receivers"):
            receivers.connect()
        if portal := self.part("portal"):
            portal.join_portal()

    def part(self, name: str) -> ModuleType | None:
        """The app's module of that name, if it has one."""
        if module_has_submodule(self.module, name):
            return import_module(f"{self.name}.{name}")
        return None

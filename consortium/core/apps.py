"""How every app starts."""

from importlib import import_module
from types import ModuleType

from django import apps
from django.db import DEFAULT_DB_ALIAS, connection
from django.db.migrations.loader import MigrationLoader
from django.db.models.signals import post_migrate
from django.utils.module_loading import module_has_submodule


class AppConfig(apps.AppConfig):
    """Starts the parts that an app has.

    `receivers.connect()` and `portal.join_portal()` are called at start-up, and
    `builtin.install()` after every `migrate` that leaves the app with all its migrations.
    """

    def ready(self) -> None:
        if receivers := self.part("receivers"):
            receivers.connect()
        if portal := self.part("portal"):
            portal.join_portal()
        post_migrate.connect(self._install_builtin, sender=self)

    def part(self, name: str) -> ModuleType | None:
        """The app's module of that name, if it has one."""
        if module_has_submodule(self.module, name):
            return import_module(f"{self.name}.{name}")
        return None

    def _install_builtin(self, using: str, **_signal: object) -> None:
        if using == DEFAULT_DB_ALIAS and (builtin := self.part("builtin")) and self._is_migrated():
            builtin.install()

    def _is_migrated(self) -> bool:
        """After a partial or backward `migrate`, today's models do not fit the tables."""
        loader = MigrationLoader(connection)
        return all(
            leaf in loader.applied_migrations for leaf in loader.graph.leaf_nodes(self.label)
        )

"""The storage that `JANGSEO_STORAGE` describes."""

from pathlib import PurePosixPath
from typing import Any
from uuid import uuid4

from django.core.files.storage import Storage
from django.utils.module_loading import import_string


def never_overwriting(**described: Any) -> Storage:
    """Object stores replace a file of the same name, so each new file gets a name of its own."""
    backend: Any = import_string(described["BACKEND"])

    class UniquelyNamed(backend):
        def generate_filename(self, filename: str) -> Any:
            return super().generate_filename(str(PurePosixPath(filename).with_name(uuid4().hex)))

    return UniquelyNamed(**described.get("OPTIONS", {}))

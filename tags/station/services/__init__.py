"""One function a use case. Pages, the API, commands and tasks all call these."""

from tags.station.services.tag_owners import Found, identify
from tags.station.services.visits import amend_tag, overwrite, read_tag, tag_copy

__all__ = ["Found", "amend_tag", "identify", "overwrite", "read_tag", "tag_copy"]

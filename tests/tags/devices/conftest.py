from tests.tags.devices.fixtures import desk_encoder, printer

__all__ = ["desk_encoder", "printer"]

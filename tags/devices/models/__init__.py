from tags.devices.models.equipment import Agent, Device, DirectAccess
from tags.devices.models.work import DeskRequest, PrintRun

__all__ = ["Agent", "DeskRequest", "Device", "DirectAccess", "PrintRun"]

"""Simulated printer-encoders and desk encoders that hold chip memory and can misbehave.

They share no code with the drivers, so that one mistake cannot be made on both ends of the wire.
"""

from tags.simulators.acr1552u import AcrSimulator
from tags.simulators.chips import Chip, Roll, fingerprint, read_chips
from tags.simulators.faults import Fault, Faults
from tags.simulators.feig import FeigSimulator
from tags.simulators.sato import SatoSimulator
from tags.simulators.zebra import ZebraSimulator

__all__ = [
    "AcrSimulator",
    "Chip",
    "Fault",
    "Faults",
    "FeigSimulator",
    "Roll",
    "SatoSimulator",
    "ZebraSimulator",
    "fingerprint",
    "read_chips",
]

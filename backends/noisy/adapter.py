"""What the noisy local backends share."""

from abc import abstractmethod
from typing import ClassVar

from backends.local import LocalAdapter
from backends.noisy.limits import NoisySimulator
from backends.noisy.planning import plan_on_device
from backends.protocol import Plan, Search
from backends.synthesis.device import Device


class NoisyAdapter(LocalAdapter):
    """Compiles for a device model exactly as for the device itself."""

    simulator: ClassVar[NoisySimulator]

    def __init__(self, name: str) -> None:
        self.name = name

    @abstractmethod
    def describe(self) -> Device: ...

    def compile(self, search: Search) -> Plan:
        return plan_on_device(search, self.describe(), self.simulator)

"""What the noisy local backends share."""

from abc import abstractmethod
from typing import ClassVar

from rmn_search.backends.local import LocalAdapter
from rmn_search.backends.protocol import Plan, Search
from rmn_search.devices.device import Device
from rmn_search.planner.limits import NoisySimulator
from rmn_search.planner.noisy import plan_on_device


class NoisyAdapter(LocalAdapter):
    """Compiles for a device model exactly as for the device itself."""

    simulator: ClassVar[NoisySimulator]

    def __init__(self, name: str) -> None:
        self.name = name

    @abstractmethod
    def describe(self) -> Device: ...

    def compile(self, search: Search) -> Plan:
        return plan_on_device(search, self.describe(), self.simulator)

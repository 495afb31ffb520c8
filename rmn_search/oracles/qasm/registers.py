"""Which qubit each operand names. Mistakes raise ValueError, with a text meant for the user."""

from collections.abc import Sequence

from rmn_search.errors import excerpt
from rmn_search.oracles.limits import MAX_NAME_LENGTH, MAX_VARIABLES, enforce
from rmn_search.oracles.qasm.syntax import Operand

_MIXED = "declared and physical qubits are mixed. Use one kind"


class Registers:
    """Qubits numbered in the order of their declarations, or physical ones: `$2` is qubit 2."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self._registers: dict[str, range] = {}
        self.measured: set[int] = set()

    def declare(self, name: str, size: int | None) -> None:
        """Adds a register, or with no size a single qubit."""
        if name in self._registers:
            raise ValueError(f"{excerpt(name)} is declared twice")
        if size == 0:
            raise ValueError("a register needs at least one qubit")
        if self.names and not self._registers:
            raise ValueError(_MIXED)
        enforce(len(name), MAX_NAME_LENGTH, field=f"The name {excerpt(name)}", things="characters")
        start = len(self.names)
        enforce(start + (size or 1), MAX_VARIABLES, field="oracle.text", things="qubits")
        self.names += [str(name)] if size is None else [f"{name}[{index}]" for index in range(size)]
        self._registers[name] = range(start, len(self.names))

    def measure(self, operand: Operand) -> None:
        self.measured.update(self._qubits(operand))

    def broadcast(self, operands: Sequence[Operand]) -> list[list[int]]:
        """Returns the qubits of each application: a whole register stands for each of its own."""
        ranges = [self._qubits(operand) for operand in operands]
        sizes = set(map(len, ranges)) - {1}
        if len(sizes) > 1:
            raise ValueError("the registers differ in size")
        applications = []
        for index in range(max(sizes, default=1)):
            qubits = [each[index % len(each)] for each in ranges]
            if len(set(qubits)) < len(qubits):
                raise ValueError("a qubit is given twice")
            if not self.measured.isdisjoint(qubits):
                raise ValueError("a gate follows a measurement, but an oracle is unitary")
            applications.append(qubits)
        return applications

    def _qubits(self, operand: Operand) -> range:
        name, index = operand.name, operand.index
        if name.startswith("$"):
            if self._registers:
                raise ValueError(_MIXED)
            number = int(name[1:])
            enforce(number + 1, MAX_VARIABLES, field="oracle.text", things="qubits")
            self.names += [f"${each}" for each in range(len(self.names), number + 1)]
            return range(number, number + 1)
        if name not in self._registers:
            raise ValueError(f"{excerpt(name)} is not a qubit register declared above this line")
        register = self._registers[name]
        if index is None:
            return register
        if index >= len(register):
            raise ValueError(f"{excerpt(name)} has {len(register)} qubits, numbered from 0")
        return register[index : index + 1]

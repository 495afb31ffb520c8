"""Computes parities in place, by CX gates that are left undone until the oracle uncomputes."""

from collections.abc import Iterable

from rmn_search.compiler.oracle_circuit import Gate, Pattern
from rmn_search.oracles.conjunction import Parity, signals_in


class LinearFrame:
    """Tracks which qubits' XOR each signal is, while CX gates change them.

    Attributes:
        gates: The circuit so far. `controls_for` appends to it, and so may the caller.
    """

    def __init__(self, signals: int) -> None:
        self.gates: list[Gate] = []
        self._qubits = [1 << signal for signal in range(signals)]

    def controls_for(self, parities: Iterable[Parity]) -> Pattern | None:
        """Brings each parity onto one qubit, and returns the pattern for all of them holding.

        This is Gaussian elimination: a parity that follows from the earlier ones needs no qubit.
        If one contradicts the earlier ones, the result is None.
        """
        controls: dict[int, bool] = {}
        for signals, value in parities:
            mask = 0
            for signal in signals_in(signals):
                mask ^= self._qubits[signal]
            # Where the earlier parities hold, their qubits have known values.
            qubits = [qubit for qubit in signals_in(mask) if qubit not in controls]
            value ^= sum(controls.get(qubit, False) for qubit in signals_in(mask)) % 2 == 1
            if not qubits:
                if value:
                    return None
                continue
            *sources, target = qubits
            for source in sources:
                self._cx(source, target)
            controls[target] = value
        return tuple(controls.items())

    def _cx(self, control: int, target: int) -> None:
        self.gates.append(Gate(target, ((control, True),)))
        self._qubits = [mask ^ (mask >> target & 1) << control for mask in self._qubits]

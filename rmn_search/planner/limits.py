"""How large a job a device, or the simulator behind a model of one, will take."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rmn_search.planner.prediction import Estimate
from rmn_search.schedules import Schedule

# Far more than any device runs before its output is noise, and under a minute of compiling.
MAX_TWO_QUBIT_GATES = 500_000
_MAX_SECONDS = 900.0


@dataclass(frozen=True)
class NoisySimulator:
    """A simulator's reach.

    Attributes:
        gate_seconds: From the qubits and the shots, its rough time on one core for a two-qubit
            gate together with the pulses, waits and noise that come with it.
    """

    max_qubits: int
    gate_seconds: Callable[[int, int], float]

    def seconds(self, cost: Estimate, stages: Sequence[Schedule], shots: int) -> float:
        gates = _two_qubit_gates(cost, stages) + len(stages)
        return gates * self.gate_seconds(len(cost.construction.qubits), shots)


def refusal(
    cost: Estimate, stages: Sequence[Schedule], shots: int, simulator: NoisySimulator | None
) -> str | None:
    """Says why these circuits cannot be run, and what would do; None if they can."""
    device = cost.construction.device
    gates, longest = _two_qubit_gates(cost, stages), round(cost.totals(stages[-1].rounds).gates)
    if gates > MAX_TWO_QUBIT_GATES:
        cause = f"about {gates:,} two-qubit gates, and the limit is {MAX_TWO_QUBIT_GATES:,}"
    elif device.max_gates and longest > device.max_gates:
        cause = f"about {longest:,} gates, and the device takes {device.max_gates:,}"
    else:
        return _too_large_to_simulate(cost, stages, shots, simulator) if simulator else None
    return f"On {device.name} this job needs {cause}. Use {_shorter(stages)}a noiseless simulator."


def _too_large_to_simulate(
    cost: Estimate, stages: Sequence[Schedule], shots: int, simulator: NoisySimulator
) -> str | None:
    name, qubits = cost.construction.device.name, len(cost.construction.qubits)
    others = "dry_run for the prediction alone, or a noiseless simulator"
    if qubits > simulator.max_qubits:
        return (
            f"On {name} this job uses {qubits} qubits with its ancillas, and the noise can be "
            f"simulated on {simulator.max_qubits}. Use fewer variables, {others}."
        )
    seconds = simulator.seconds(cost, stages, shots)
    if seconds <= _MAX_SECONDS:
        return None
    fewer = (10**power for power in range(5, 0, -1))
    enough = next((n for n in fewer if simulator.seconds(cost, stages, n) <= _MAX_SECONDS), None)
    advice = (f"{enough:,} shots, " if enough else "") + _shorter(stages).removesuffix("or ")
    return (
        f"Simulating this job's noise on {qubits} qubits of {name} would take about "
        f"{seconds / 60:,.0f} minutes, and the limit is {_MAX_SECONDS / 60:.0f}. "
        f"Use {advice}{others}."
    )


def _two_qubit_gates(cost: Estimate, stages: Sequence[Schedule]) -> int:
    return round(sum(max(cost.totals(stage.rounds).two_qubit_gates, 0) for stage in stages))


def _shorter(stages: Sequence[Schedule]) -> str:
    ways = ["a shorter sweep"] * (len(stages) > 1) + ["a lower max_queries"] * (
        stages[-1].queries > 1
    )
    return f"{', '.join(ways)}, or " if ways else ""

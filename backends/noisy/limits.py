"""How large a job a device, or the simulator behind a model of one, will take."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from backends.noisy.prediction import Estimate
from schedules import Round

# Far more than any device runs before its output is noise, and about a minute of compiling.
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

    def seconds(self, cost: Estimate, stages: Sequence[Sequence[Round]], shots: int) -> float:
        gates = sum(cost.size(rounds).two_qubit_gates + 1 for rounds in stages)
        return gates * self.gate_seconds(len(cost.construction.qubits), shots)


def too_large_to_compile(cost: Estimate, stages: Sequence[Sequence[Round]]) -> str | None:
    """Says why the device cannot have these circuits, and what would do; None if it can."""
    device = cost.construction.device
    gates = sum(cost.size(rounds).two_qubit_gates for rounds in stages)
    longest = cost.size(stages[-1]).gates
    if gates > MAX_TWO_QUBIT_GATES:
        cause = f"needs about {gates:,} two-qubit gates, and the limit is {MAX_TWO_QUBIT_GATES:,}"
    elif device.max_gates and longest > device.max_gates:
        cause = f"needs about {longest:,} gates, and the device takes {device.max_gates:,}"
    else:
        return None
    return (
        f"On {device.name} this job {cause}. Use {_shorter(stages)}the method auto, or a "
        "noiseless simulator."
    )


def too_large_to_simulate(
    cost: Estimate, stages: Sequence[Sequence[Round]], shots: int, simulator: NoisySimulator
) -> str | None:
    """Says why these circuits cannot be simulated, and what would do; None if they can."""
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
    return (
        f"Simulating this job's noise on {qubits} qubits of {name} would take about "
        f"{seconds / 60:,.0f} minutes, and the limit is {_MAX_SECONDS / 60:.0f}. Use "
        f"{f'{enough:,} shots, ' if enough else ''}{_shorter(stages)}{others}."
    )


def _shorter(stages: Sequence[Sequence[Round]]) -> str:
    sweep = "a shorter sweep, " if len(stages) > 1 else ""
    return sweep + (f"max_queries below {len(stages[-1]):,}, " if len(stages[-1]) > 1 else "")

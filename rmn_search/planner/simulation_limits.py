"""The limits on the width and the running time of a noisy simulation."""

from collections.abc import Sequence

from rmn_search.backends.simulators import NoisySimulator
from rmn_search.planner.limits import ways_to_shorten
from rmn_search.planner.resources import Resources
from rmn_search.schedules import Schedule

_MAX_SECONDS = 900.0


def simulation_seconds(
    resources: Resources, stages: Sequence[Schedule], shots: int, simulator: NoisySimulator
) -> float:
    """Estimates the time to simulate every stage's circuit on one core."""
    gates = resources.two_qubit_gates(stages) + len(stages)
    return gates * simulator.gate_seconds(len(resources.construction.qubits), shots)


def why_too_large_to_simulate(
    resources: Resources, stages: Sequence[Schedule], shots: int, simulator: NoisySimulator
) -> str | None:
    """Returns the limit that the simulation exceeds and how to meet it, or None if it fits."""
    name, qubits = resources.construction.device.name, len(resources.construction.qubits)
    others = "dry_run for the prediction alone, or a noiseless simulator"
    if qubits > simulator.max_qubits:
        return (
            f"On {name} this job uses {qubits} qubits with its ancillas, and the noise can be "
            f"simulated on {simulator.max_qubits}. Use fewer variables, {others}."
        )
    seconds = simulation_seconds(resources, stages, shots, simulator)
    if seconds <= _MAX_SECONDS:
        return None
    fewer_shots = [
        f"{count:,} shots"
        for count in (100_000, 10_000, 1000, 100, 10)
        if simulation_seconds(resources, stages, count, simulator) <= _MAX_SECONDS
    ]
    advice = ", ".join([*fewer_shots[:1], *ways_to_shorten(stages), others])
    return (
        f"Simulating this job's noise on {qubits} qubits of {name} would take about "
        f"{seconds / 60:,.0f} minutes, and the limit is {_MAX_SECONDS / 60:.0f}. Use {advice}."
    )

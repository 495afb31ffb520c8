"""POST to result on a warm service, beside a warm script that runs the same schedule on Aer."""

import tempfile
from collections.abc import Sequence

from qiskit import transpile
from qiskit_aer import AerSimulator

from benchmarks.compile import mcp_circuit
from benchmarks.report import median_seconds, report
from rmn_search import Round, make_schedule
from tests.deployment import Api, Deployment

SHOTS = 1000


def script(simulator: AerSimulator, state: str, rounds: Sequence[Round]) -> None:
    """What a Qiskit user would write. Making the schedule and the simulator is not timed."""
    circuit = mcp_circuit(state, rounds)
    counts = simulator.run(transpile(circuit, simulator), shots=SHOTS).result().get_counts()
    assert counts == {state[::-1]: SHOTS}


def service(api: Api, state: str) -> None:
    job_id = api.submit(state, backend="ibm:simulator", shots=SHOTS)
    assert api.get(f"/jobs/{job_id}/result?wait=60").json()["counts"] == {state: SHOTS}


def compare(api: Api, state: str, *, repeats: int, at_most: float) -> None:
    rounds, simulator = make_schedule(len(state), 1).rounds, AerSimulator()
    ours, theirs = median_seconds(
        lambda: service(api, state), lambda: script(simulator, state, rounds), repeats=repeats
    )
    report(f"POST to result, {len(state)} qubits", ours, theirs, at_most=at_most)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Deployment(folder) as deployment:
        api = deployment.serve()
        compare(api, "1011", repeats=40, at_most=1.0)
        compare(api, "10110010011101", repeats=21, at_most=0.8)


if __name__ == "__main__":
    main()

"""Qiskit Aer without noise."""

from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

from backends.local import LocalAdapter
from backends.planning import plan_on_simulator
from backends.protocol import Counts, Plan, Search, Submission
from backends.simulators import AER
from backends.synthesis.qasm import to_qasm3
from rmn_common.bits import bitstring_from_little_endian


class SimulatorAdapter(LocalAdapter):
    packages: tuple[str, ...] = ("qiskit", "qiskit-aer")

    def compile(self, search: Search) -> Plan:
        return plan_on_simulator(search, AER)

    def simulate(self, submission: Submission, stage: int, seed: int) -> Counts:
        # Aer takes every gate here as it is, so there is nothing to transpile. Fusing one-qubit
        # gates into wider matrices only slows these circuits down.
        simulator = AerSimulator(method="statevector", fusion_enable=False)
        job = simulator.run(submission.circuits[stage], shots=submission.shots, seed_simulator=seed)
        result = job.result()
        # Aer catches a failed allocation, and reports it only in words.
        if any(words in result.status for words in ("allocate memory", "Insufficient memory")):
            raise MemoryError(result.status)
        counts = result.get_counts()
        return {bitstring_from_little_endian(bits): count for bits, count in counts.items()}

    def export(self, circuit: QuantumCircuit) -> str:
        return to_qasm3(circuit)

"""Samples a noisy circuit with qsim, one quantum trajectory for each shot.

qsim's time goes mostly by the number of channels, so each two-qubit gate is first composed with
its own noise and with all the one-qubit gates and noise that lead up to it. That is exact.
"""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import cirq
import numpy as np
import qsimcirq
from numpy.typing import NDArray

from rmn_search.backends.protocol import Counts
from rmn_search.bits import bitstring_from_values

# Below this, starting threads for each gate costs more than they save.
_THREADED_QUBITS = 17
_FUSED_QUBITS = 3
# A Kraus operator with less weight than this never occurs in any number of shots that can be run.
_NEGLIGIBLE = 1e-12


class Channel(NamedTuple):
    """A gate or a source of noise on one or two qubits.

    Attributes:
        tensor: The superoperator. Its axes are the rows and then the columns of the density matrix
            that comes out, and then those of the one that goes in. Each has one for each qubit.
    """

    qubits: tuple[int, ...]
    tensor: NDArray[np.complex128]


def channel_from_kraus(
    qubits: Sequence[int], operators: Iterable[NDArray[np.complex128]]
) -> Channel:
    """Builds a channel from Kraus operators in which the first qubit is the most significant."""
    stacked = np.array(list(operators), complex)
    matrix = np.einsum("kac,kbd->abcd", stacked, stacked.conj())
    return Channel(tuple(qubits), matrix.reshape((2,) * 4 * len(qubits)))


def sample_trajectories(
    channels: Iterable[Channel],
    measured: Sequence[int],
    *,
    shots: int,
    seed: int,
    on_shot: Callable[[], object] = lambda: None,
) -> Counts:
    """Applies the channels to qubits that start at zero, and measures them.

    Args:
        measured: The qubit of each bit of an outcome, from the left.
        on_shot: Called after each shot.
    """
    operations = [
        cirq.KrausChannel(_kraus(channel)).on(*map(cirq.LineQubit, channel.qubits))
        for channel in _composed(channels)
    ]
    final = cirq.Moment(cirq.measure(*map(cirq.LineQubit, measured), key="bits"))
    circuit = qsimcirq.QSimCircuit(cirq.Circuit(operations, final))
    threaded = len(circuit.all_qubits()) >= _THREADED_QUBITS
    threads = int(os.environ.get("OMP_NUM_THREADS", "1")) if threaded else 1
    options = qsimcirq.QSimOptions(max_fused_gate_size=_FUSED_QUBITS, cpu_threads=threads).as_dict()
    # Not `QSimSimulator.run`, which does the same, but cannot report its progress.
    options["c"], _ = circuit.translate_cirq_to_qtrajectory()
    counts: Counter[str] = Counter()
    for options["s"] in np.random.default_rng(seed).integers(2**31 - 1, size=shots).tolist():
        counts[bitstring_from_values(qsimcirq.qsim.qtrajectory_sample(options))] += 1
        on_shot()
    return dict(counts)


def _composed(channels: Iterable[Channel]) -> list[Channel]:
    """Merges every channel into a neighbour on the same qubits or more, where there is one."""
    merged: list[Channel] = []
    last: dict[int, int] = {}  # The position of each qubit's latest two-qubit channel.
    waiting: dict[int, Channel] = {}  # For the qubits that have had none.
    for channel in channels:
        first, *others = qubits = channel.qubits
        if first in last and all(last.get(other) == last[first] for other in others):
            merged[last[first]] = _then(merged[last[first]], channel)
        elif not others:
            waiting[first] = _then(waiting[first], channel) if first in waiting else channel
        else:
            whole = channel_from_kraus(qubits, [np.eye(4, dtype=complex)])
            for earlier in (waiting.pop(qubit) for qubit in qubits if qubit in waiting):
                whole = _then(whole, earlier)
            last |= dict.fromkeys(qubits, len(merged))
            merged.append(_then(whole, channel))
    return [*merged, *waiting.values()]


def _then(earlier: Channel, later: Channel) -> Channel:
    """Composes two channels. The later one acts on some of the earlier one's qubits."""
    rows = [earlier.qubits.index(qubit) for qubit in later.qubits]
    axes = [*rows, *(row + len(earlier.qubits) for row in rows)]
    tensor = np.tensordot(later.tensor, earlier.tensor, (range(len(axes), 2 * len(axes)), axes))
    return Channel(earlier.qubits, np.moveaxis(tensor, range(len(axes)), axes))


def _kraus(channel: Channel) -> list[NDArray[np.complex128]]:
    """Returns the eigenvectors of the Choi matrix as Kraus operators, the likeliest first."""
    size = 2 ** len(channel.qubits)
    choi = channel.tensor.reshape((size,) * 4).transpose(0, 2, 1, 3).reshape(size**2, -1)
    weights, vectors = np.linalg.eigh(choi)
    return [
        np.sqrt(weight) * vector.reshape(size, size)
        for weight, vector in zip(weights[::-1], vectors.T[::-1], strict=True)
        if weight > _NEGLIGIBLE
    ]

"""The noisy device models, listed without loading the SDK."""

from rmn_search.backends.protocol import Backend

_PROCESSORS = {"willow_pink": 105, "weber": 53, "rainbow": 23}

# The most qubits on which the noise is simulated.
SIMULATED_QUBITS = 26


def virtual_backends() -> list[Backend]:
    return [
        Backend(
            f"cirq:virtual_{name}",
            "virtual",
            f"Noise model of Google's {name}, from its median calibration",
            qubits,
            simulated_qubits=min(qubits, SIMULATED_QUBITS),
            featured=name == "willow_pink",
        )
        for name, qubits in _PROCESSORS.items()
    ]

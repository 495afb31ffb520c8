"""The noisy device models, listed without loading the SDK."""

from rmn_search.backends.protocol import Backend

_PROCESSORS = {"willow_pink": 105, "weber": 53, "rainbow": 23}


def virtual_backends() -> list[Backend]:
    return [
        Backend(
            f"cirq:virtual_{name}",
            "virtual",
            f"Noise model of Google's {name}, from its median calibration",
            qubits,
        )
        for name, qubits in _PROCESSORS.items()
    ]

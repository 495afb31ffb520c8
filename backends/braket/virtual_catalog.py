"""The noisy device models, listed without loading the SDK."""

import json
import os
from functools import lru_cache
from pathlib import Path

from rmn_search.backends.braket.synthetic import SYNTHETIC_DEVICES
from rmn_search.backends.protocol import Backend
from rmn_search.errors import SearchError

# A folder of capability documents. `iqm_garnet.json` becomes `braket:virtual_iqm_garnet`.
FOLDER_VARIABLE = "RMN_SEARCH_BRAKET_DEVICES"

_PREFIX = "braket:virtual_"

# The most qubits on which the noise is simulated.
SIMULATED_QUBITS = 12


def virtual_backends() -> list[Backend]:
    ours = [
        _model(_PREFIX + name, description, document()["paradigm"]["qubitCount"])
        for name, (description, document) in SYNTHETIC_DEVICES.items()
    ]
    supplied = [
        _model(
            name,
            f"Noise model from the capability document {path.name}",
            _qubit_count(path, path.stat().st_mtime_ns),
        )
        for name, path in _supplied().items()
    ]
    return ours + supplied


def capability_document(name: str) -> str:
    """Returns the JSON of a listed model, read afresh so that a replaced file takes effect."""
    if known := SYNTHETIC_DEVICES.get(name.removeprefix(_PREFIX)):
        return json.dumps(known[1]())
    try:
        return _read(_supplied()[name])
    except (KeyError, OSError, ValueError):
        raise SearchError(
            "unsupported_device",
            f"backend: the capability document of {name} cannot be read as JSON. Check the file "
            f"in the folder that {FOLDER_VARIABLE} names.",
        ) from None


def _model(name: str, description: str, qubits: int | None) -> Backend:
    simulated = qubits and min(qubits, SIMULATED_QUBITS)
    return Backend(name, "virtual", description, qubits, simulated_qubits=simulated)


def _supplied() -> dict[str, Path]:
    folder = os.environ.get(FOLDER_VARIABLE)
    paths = sorted(Path(folder).glob("*.json")) if folder else []
    return {
        _PREFIX + path.stem: path
        for path in paths
        if path.is_file() and path.stem not in SYNTHETIC_DEVICES
    }


def _read(path: Path) -> str:
    # From bytes, so that a byte-order mark or UTF-16, as Windows tools write, is understood.
    return json.dumps(json.loads(path.read_bytes()))


@lru_cache(maxsize=64)
def _qubit_count(path: Path, _modified: int) -> int | None:
    """None for a broken document, which is still listed so that using it says what is wrong."""
    try:
        return int(json.loads(_read(path))["paradigm"]["qubitCount"])
    except (OSError, ValueError, LookupError, TypeError):
        return None

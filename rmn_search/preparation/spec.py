"""The job field `initial_state`."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, StrictStr

from rmn_search.oracles import Oracle
from rmn_search.preparation.circuit import circuit_state
from rmn_search.preparation.constraints import constrained_state
from rmn_search.preparation.state import InitialState, uniform_state


class InitialCircuit(BaseModel):
    """A circuit that prepares the initial state from zeros."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    type: Literal["qasm"]
    text: StrictStr = Field(
        description="OpenQASM 2 or 3 on the search qubits alone. Qubit 0 is the leftmost bit.",
        examples=["OPENQASM 3.0;\nqubit[2] q;\nry(0.5) q[0];\nh q[1];\n"],
    )


InitialStateSpec = Literal["uniform", "constraints"] | InitialCircuit


def read_initial_state(oracle: Oracle, spec: InitialStateSpec | None) -> InitialState:
    """Returns the initial state that a request names for a problem; by default the uniform one."""
    if isinstance(spec, InitialCircuit):
        return circuit_state(oracle, spec.text)
    return constrained_state(oracle) if spec == "constraints" else uniform_state(oracle)

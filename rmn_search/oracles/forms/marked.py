"""The solutions, listed."""

from typing import Annotated, Literal

from pydantic import (
    Field,
    StrictInt,
    StrictStr,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)
from pydantic_core import PydanticCustomError

from rmn_search.bits import big_endian_state
from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.forms.form import Form, Names, named_variables
from rmn_search.oracles.limits import MAX_MARKED_STATES, MAX_VARIABLES, enforce
from rmn_search.oracles.oracle import Marked, Oracle


def _one_message(value: object, validate: ValidatorFunctionWrapHandler) -> object:
    try:
        return validate(value)
    except ValidationError:
        raise PydanticCustomError(
            "state_type", "Input should be a bitstring or an integer"
        ) from None


State = Annotated[StrictStr | StrictInt, WrapValidator(_one_message)]


class MarkedSpec(Form):
    """The solutions, listed as bitstrings or as integers."""

    type: Literal["marked"]
    states: tuple[State, ...] = Field(
        description="Bitstrings with the first variable on the left, or integers together with "
        "`qubits`. A state listed twice counts once.",
        examples=[["1011"]],
        max_length=MAX_MARKED_STATES,
        fail_fast=True,
    )
    qubits: StrictInt | None = Field(
        default=None, ge=1, description="The number of variables; needed with integers."
    )
    variables: Names = None

    def read(self, *, blind: bool = False) -> Oracle:
        width = self._width()
        enforce(width, MAX_VARIABLES, field="oracle", things="variables")
        states = {_state(state, index, width) for index, state in enumerate(self.states)}
        repeats = len(self.states) - len(states)
        warnings = (f"States listed more than once count once ({repeats:,} dropped).",)
        names = named_variables(self.variables, width)
        return Oracle(names, Marked(tuple(sorted(states))), warnings if repeats else ())

    def _width(self) -> int:
        if self.qubits is not None:
            return self.qubits
        if not self.states:
            raise _invalid("oracle.states is empty. List a state, or give `qubits`.")
        for index, state in enumerate(self.states):
            if isinstance(state, int):
                raise _invalid(
                    f"oracle.states[{index}] is an integer, which does not tell the number of "
                    'variables. Give `qubits`, or write bitstrings in quotes, such as "0110".'
                )
        return len(str(self.states[0]))


def _state(state: str | int, index: int, width: int) -> int:
    if isinstance(state, int):
        if state < 0 or state.bit_length() > width:
            raise _invalid(
                f"oracle.states[{index}] is outside 0 to 2^{width} − 1, the states of {width} "
                "qubits. Raise `qubits`; or, if it is a bitstring, put it in quotes."
            )
        return state
    if not state or state.strip("01"):
        raise _invalid(
            f"oracle.states[{index}] is {excerpt(state)}, which is not a bitstring. Use only 0 "
            "and 1, or give integers without quotes together with `qubits`."
        )
    if len(state) != width:
        raise _invalid(
            f"oracle.states[{index}] is {excerpt(state)}, of length {len(state)}, but the search "
            f"has {width} variables. Write every state in full, with its leading zeros."
        )
    return big_endian_state(state)


def _invalid(detail: str) -> SearchError:
    return SearchError("invalid_oracle", detail)

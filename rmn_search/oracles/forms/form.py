"""What the forms have in common."""

from abc import abstractmethod
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from rmn_search.errors import SearchError
from rmn_search.oracles.limits import (
    MAX_NAME_LENGTH,
    MAX_VARIABLES,
    MAX_WARNING_LENGTH,
    MAX_WARNINGS,
)
from rmn_search.oracles.oracle import Oracle, numbered_variables

# No control characters: PostgreSQL cannot store a NUL, and a terminal would obey an escape.
_PRINTABLE = r"^[^\x00-\x1f\x7f-\x9f]+$"
Line = Annotated[str, StringConstraints(max_length=MAX_WARNING_LENGTH, pattern=_PRINTABLE)]
Names = Annotated[
    tuple[Annotated[Line, StringConstraints(max_length=MAX_NAME_LENGTH)], ...] | None,
    Field(
        max_length=MAX_VARIABLES,
        exclude_if=lambda names: names is None,
        description="The variables' names from left to right; by default x1, x2, ….",
    ),
]


class Form(BaseModel):
    """The fields of one form, checked for their types alone."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    warnings: tuple[Line, ...] = Field(
        default=(),
        max_length=MAX_WARNINGS,
        fail_fast=True,
        exclude_if=lambda warnings: not warnings,
        description="What a client noticed while it read the problem from a file or an object. "
        "The result repeats these.",
    )

    @abstractmethod
    def read(self, *, blind: bool = False) -> Oracle:
        """Parses the fields and enforces the limits, raising only SearchError.

        Args:
            blind: Do not evaluate the problem, even to decide whether a warning is needed.
        """


def named_variables(names: tuple[str, ...] | None, width: int) -> tuple[str, ...]:
    """Returns the names given for a list or a table, or else x1, x2, …."""
    if names is None:
        return numbered_variables(width)
    if not len(names) == len(set(names)) == width:
        raise SearchError(
            "invalid_oracle", f"oracle.variables must hold {width} different names, one a bit."
        )
    return names

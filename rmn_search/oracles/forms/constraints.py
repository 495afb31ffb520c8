"""Constraints on integers."""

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

from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.forms.form import Form
from rmn_search.oracles.integers.limits import MAX_CONSTRAINTS
from rmn_search.oracles.integers.variables import declare
from rmn_search.oracles.limits import MAX_VARIABLES
from rmn_search.oracles.oracle import Oracle


def _one_message(value: object, validate: ValidatorFunctionWrapHandler) -> object:
    try:
        # Pydantic would also take a set, which suggests two values and not a range.
        if isinstance(value, str | list | tuple):
            return validate(value)
    except ValidationError:
        pass
    raise PydanticCustomError(
        "domain_type", 'Input should be "bool", or two whole numbers [lowest, highest]'
    )


Domain = Annotated[tuple[StrictInt, StrictInt] | Literal["bool"], WrapValidator(_one_message)]


class ConstraintsSpec(Form):
    """Integer variables, and constraints on them that are parsed and never run as code."""

    type: Literal["constraints"]
    variables: dict[StrictStr, Domain] = Field(
        max_length=MAX_VARIABLES,
        description="Each variable's range [lowest, highest], with both ends included, or `bool`. "
        "The first variable has the leftmost bits.",
        examples=[{"x": [2, 7], "y": [2, 7], "flip": "bool"}],
    )
    constraints: tuple[StrictStr, ...] = Field(
        max_length=MAX_CONSTRAINTS,
        fail_fast=True,
        description="Conditions in Python's syntax: `+ - *`, `// % **` by a constant, comparisons, "
        "`and or not`, `in (…)`, `abs`, `min`, `max`, `sum([…])` and `all_different(…)`.",
        examples=[["x * y == 15", "flip == (x > y)"]],
    )
    minimize: StrictStr | None = Field(default=None, description="Not supported yet.")
    maximize: StrictStr | None = Field(default=None, description="Not supported yet.")

    def read(self, *, blind: bool = False) -> Oracle:
        from rmn_search.oracles.integers.reading import read_constraints

        for field, text, bound in (
            ("minimize", self.minimize, "<="),
            ("maximize", self.maximize, ">="),
        ):
            if text is not None:
                raise SearchError(
                    "unsupported_format",
                    f"oracle.{field}, {excerpt(text)}: an objective is not supported yet. Remove "
                    f"it, and bound it by a constraint instead, such as `… {bound} 10`.",
                )
        return read_constraints(declare(self.variables), self.constraints)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ConstraintsSpec) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> tuple[object, ...]:
        """Returns the fields with the variables' order, which a comparison of dicts would miss."""
        objective = self.minimize, self.maximize
        return tuple(self.variables.items()), self.constraints, objective, self.warnings

"""Constraints on integers."""

from typing import Annotated, Literal

from pydantic import (
    Field,
    StrictInt,
    StrictStr,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)
from pydantic_core import PydanticCustomError

from rmn_search.errors import SearchError
from rmn_search.oracles.forms.form import Form
from rmn_search.oracles.integers.limits import MAX_CONSTRAINTS, MAX_RANGE_END
from rmn_search.oracles.integers.objective import Sense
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
    minimize: StrictStr | None = Field(
        default=None,
        description="An expression. The job finds the solution on which it is lowest.",
    )
    maximize: StrictStr | None = Field(
        default=None,
        description="An expression. The job finds the solution on which it is highest.",
    )
    objective_divisor: StrictInt = Field(
        default=1,
        ge=1,
        le=MAX_RANGE_END,
        exclude_if=lambda divisor: divisor == 1,
        description="The objective's values are reported divided by this. It restores the units "
        "of an objective that was scaled to whole numbers.",
    )

    @model_validator(mode="before")
    @classmethod
    def _unconstrained(cls, fields: object) -> object:
        """Lets an optimisation leave out `constraints`."""
        if isinstance(fields, dict) and (fields.get("minimize") or fields.get("maximize")):
            return {"constraints": (), **fields}
        return fields

    @property
    def goal(self) -> tuple[Sense, str] | None:
        """The direction and the text of the objective; None if any solution will do."""
        if self.minimize is not None:
            return "minimize", self.minimize
        return None if self.maximize is None else ("maximize", self.maximize)

    def read(self, *, blind: bool = False) -> Oracle:
        from rmn_search.oracles.integers.reading import read_constraints

        if self.minimize is not None and self.maximize is not None:
            raise SearchError(
                "invalid_oracle",
                "oracle: minimize and maximize are both given. Keep one, and subtract the other "
                "from it with a weight, or bound the other by a constraint.",
            )
        if self.goal is None and self.objective_divisor != 1:
            raise SearchError(
                "invalid_oracle",
                "oracle.objective_divisor: there is no objective. Add minimize or maximize.",
            )
        return read_constraints(declare(self.variables), self.constraints, self.goal)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ConstraintsSpec) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> tuple[object, ...]:
        """Returns the fields with the variables' order, which a comparison of dicts would miss."""
        objective = self.minimize, self.maximize, self.objective_divisor
        return tuple(self.variables.items()), self.constraints, objective, self.warnings

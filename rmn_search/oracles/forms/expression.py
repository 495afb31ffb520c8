"""A Boolean expression."""

from typing import Literal

from pydantic import Field, StrictStr

from rmn_search.oracles.forms.form import Form
from rmn_search.oracles.limits import MAX_VARIABLES
from rmn_search.oracles.oracle import Oracle


class ExpressionSpec(Form):
    """A Boolean expression. It is parsed, and never run as code."""

    type: Literal["expression"]
    text: StrictStr = Field(
        description="From the tightest: `~` not, `&` and, `^` xor, `|` or, `->` implies, `<->` "
        "iff. The words may stand for the symbols, in any letter case.",
        examples=["a & ~b & (c | d)"],
    )
    variables: tuple[StrictStr, ...] | None = Field(
        default=None,
        max_length=MAX_VARIABLES,
        fail_fast=True,
        description="The variables from left to right; by default, in order of first appearance.",
        examples=[["a", "b", "c", "d"]],
    )

    def read(self, *, blind: bool = False) -> Oracle:
        from rmn_search.oracles.expression import read_expression

        return read_expression(self.text, self.variables, blind=blind)

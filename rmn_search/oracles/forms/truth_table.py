"""A truth table."""

import re
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field, StrictStr

from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.columns import pack
from rmn_search.oracles.forms.form import Form, Names, named_variables
from rmn_search.oracles.forms.marked import MarkedSpec
from rmn_search.oracles.limits import MAX_TABLE_VARIABLES, enforce
from rmn_search.oracles.oracle import Oracle, Table
from rmn_search.oracles.readers.rows import text_rows
from rmn_search.oracles.readers.table import may_show_inputs, read_table, shows_inputs
from rmn_search.oracles.text import plain_lines

_SPACES = b" \t\r\n"
_READ_AS_A_COLUMN = (
    "Every digit of the table was read as an output, row 0 first. If its lines hold inputs too, "
    "send it as a file and name its `output_column`."
)


class TruthTableSpec(Form):
    """The value of every state, in order."""

    type: Literal["truth_table"]
    table: StrictStr = Field(
        description="2ⁿ characters, each 0 or 1, row 0 first. Spaces and line breaks are ignored. "
        "Or a line for each row, with its inputs and then its output.",
        examples=["01000010"],
    )
    variables: Names = None

    def read(self, *, blind: bool = False) -> Oracle:
        if stray := re.search(r"[^01 \t\r\n]", self.table):
            raise SearchError(
                "invalid_oracle",
                f"oracle.table has {excerpt(stray[0])} at character {stray.end():,}. Write only "
                "the output column, as 0s and 1s.",
            )
        if shows_inputs(self.table):
            fields = read_table(text_rows(plain_lines(self.table)), has_output=True)
            listed = MarkedSpec(**fields, variables=self.variables)
            return replace(listed.read(), warnings=listed.warnings)
        rows = self.table.encode().translate(None, _SPACES)
        enforce(len(rows), 2**MAX_TABLE_VARIABLES, field="oracle.table", things="rows")
        width = len(rows).bit_length() - 1
        if len(rows) < 2 or len(rows) != 2**width:
            width = max(width, 1)
            raise SearchError(
                "invalid_oracle",
                f"oracle.table has length {len(rows):,}, but n variables need 2ⁿ rows, such as "
                f"{2**width:,} or {2 ** (width + 1):,}. Give a 0 or a 1 for every state.",
            )
        solutions = np.frombuffer(rows, np.uint8) == ord("1")
        warnings = (_READ_AS_A_COLUMN,) if may_show_inputs(self.table) else ()
        return Oracle(named_variables(self.variables, width), Table(pack(solutions)), warnings)

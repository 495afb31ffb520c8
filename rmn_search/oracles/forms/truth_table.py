"""A truth table."""

import re
from typing import Literal

import numpy as np
from pydantic import Field, StrictStr

from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.columns import pack
from rmn_search.oracles.forms.form import Form
from rmn_search.oracles.limits import MAX_TABLE_VARIABLES, enforce
from rmn_search.oracles.oracle import Oracle, Table, numbered_variables

_SPACES = b" \t\r\n"


class TruthTableSpec(Form):
    """The value of every state, in order."""

    type: Literal["truth_table"]
    table: StrictStr = Field(
        description="2ⁿ characters, each 0 or 1, row 0 first. Spaces and line breaks are ignored.",
        examples=["01000010"],
    )

    def read(self) -> Oracle:
        if stray := re.search(r"[^01 \t\r\n]", self.table):
            raise SearchError(
                "invalid_oracle",
                f"oracle.table has {excerpt(stray[0])} at character {stray.end():,}. Write only "
                "the output column, as 0s and 1s.",
            )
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
        return Oracle(numbered_variables(width), Table(pack(solutions)))

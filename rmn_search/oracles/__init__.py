"""What is searched for: each input form read, evaluated, and its solutions counted."""

from rmn_search.oracles.files import read_file
from rmn_search.oracles.limits import MAX_BODY_BYTES
from rmn_search.oracles.oracle import Oracle
from rmn_search.oracles.solutions import (
    check_states,
    count_solutions,
    list_solutions,
    sample_states,
)
from rmn_search.oracles.spec import OracleSpec, read_oracle

__all__ = [
    "MAX_BODY_BYTES",
    "Oracle",
    "OracleSpec",
    "check_states",
    "count_solutions",
    "list_solutions",
    "read_file",
    "read_oracle",
    "sample_states",
]

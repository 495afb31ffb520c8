"""The union of all forms. A new form is registered by adding it here."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field, TypeAdapter, ValidationError

from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.collector import collector_paused
from rmn_search.oracles.forms.constraints import ConstraintsSpec
from rmn_search.oracles.forms.dimacs import DimacsSpec
from rmn_search.oracles.forms.expression import ExpressionSpec
from rmn_search.oracles.forms.marked import MarkedSpec
from rmn_search.oracles.forms.qasm import QasmSpec
from rmn_search.oracles.forms.truth_table import TruthTableSpec
from rmn_search.oracles.oracle import Oracle

AnyForm = MarkedSpec | DimacsSpec | ExpressionSpec | TruthTableSpec | QasmSpec | ConstraintsSpec
OracleSpec = Annotated[AnyForm, Field(discriminator="type")]

_SPEC: TypeAdapter[OracleSpec] = TypeAdapter(OracleSpec)


def read_oracle(spec: OracleSpec | Mapping[str, Any], *, blind: bool = False) -> Oracle:
    """Parses a problem and enforces the limits on input.

    >>> read_oracle({"type": "marked", "states": ["110"]}).variables
    ('x1', 'x2', 'x3')

    Args:
        blind: As in `Form.read`.

    Raises:
        SearchError: Naming the field, the place and the fix.
    """
    try:
        form = _SPEC.validate_python(spec)
    except ValidationError as error:
        first = error.errors()[0]
        field = ".".join(["oracle", *map(str, first["loc"][1:])])
        code = "limit_exceeded" if first["type"] == "too_long" else "invalid_oracle"
        raise SearchError(code, f"{excerpt(field)}: {first['msg'][:300]}.") from None
    with collector_paused():
        oracle = form.read(blind=blind)
    return replace(oracle, warnings=(*form.warnings, *oracle.warnings))

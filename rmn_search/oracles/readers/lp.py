"""Integer programs in the CPLEX LP format, read by HiGHS."""

import math
import tempfile
from fractions import Fraction
from pathlib import Path
from typing import Any

from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.readers.linear import weighted_sum
from rmn_search.oracles.readers.lp_objective import objective_fields
from rmn_search.oracles.readers.lp_syntax import plain_lp
from rmn_search.oracles.readers.reading import Fields, identifiers, with_warnings


def read_lp(text: str) -> Fields:
    r"""Returns a `constraints` oracle with the program's feasible points and its objective.

    >>> fields = read_lp("Min\nst\n 0.5 x + y >= 1.5\nBounds\n x <= 3\nGen\n x\nBin\n y\nEnd")
    >>> fields["variables"], fields["constraints"]
    ({'x': [0, 3], 'y': [0, 1]}, ['sum([x, 2 * y]) >= 3'])
    """
    import highspy

    plain = plain_lp(text)
    if not plain.names:
        raise SearchError("invalid_file", "The file has no variables, and so nothing to search.")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    with tempfile.TemporaryDirectory() as folder:  # HiGHS reads only from a file.
        path = Path(folder, "model.lp")
        path.write_text(plain.text, encoding="ascii")
        status = highs.readModel(str(path))
    model = highs.getLp()
    in_order = model.col_names_ == [f"x{index}" for index in range(len(plain.names))]
    if status == highspy.HighsStatus.kError or not in_order:
        raise SearchError(
            "invalid_file",
            "The file is not a valid LP model. Check that no bound is infinite on the wrong side.",
        )

    renamed, renaming = identifiers(plain.names)
    names = list(renamed.values())
    kinds = model.integrality_ or [None] * len(names)
    columns = zip(plain.names, model.col_lower_, model.col_upper_, kinds, strict=True)
    variables = {}
    for name, low, high, kind in columns:
        ends = (max(low, 0), min(high, 1)) if name in plain.binary else (low, high)
        variables[renamed[name]] = _range(name, *ends, kind == highspy.HighsVarType.kInteger)
    rows = zip(_rows(model, names), model.row_lower_, model.row_upper_, strict=True)
    constraints = [_constraint(terms, low, high) for terms, low, high in rows]
    goal = objective_fields(plain.sense, plain.objective, renamed)
    constraints = constraints or ([] if goal else ["True"])
    fields = {"type": "constraints", "variables": variables, "constraints": constraints}
    return with_warnings(fields | goal, [*plain.warnings, *renaming])


def _range(name: str, low: float, high: float, is_integer: bool) -> list[int]:
    if not is_integer and not (low == high and float(low).is_integer()):
        raise SearchError(
            "unsupported_format",
            f"The file's variable {excerpt(name)} is continuous, and only integers are searched. "
            "List it under `General` or `Binary`, in the same letter case.",
        )
    if math.isinf(low) or math.isinf(high) or math.ceil(low) > math.floor(high):
        raise SearchError(
            "invalid_file",
            f"The file's variable {excerpt(name)} runs from {low:g} to {high:g}. Give it a finite "
            "range with an integer in it under `Bounds`, as in `0 <= x <= 7`.",
        )
    return [math.ceil(low), math.floor(high)]


def _rows(model: Any, names: list[str]) -> list[list[tuple[Fraction, str]]]:
    """Turns the matrix, which HiGHS keeps by columns, into each row's terms."""
    matrix = model.a_matrix_
    starts, indices, values = matrix.start_, matrix.index_, matrix.value_
    rows: list[list[tuple[Fraction, str]]] = [[] for _ in range(model.num_row_)]
    for column, name in enumerate(names):
        for entry in range(starts[column], starts[column + 1]):
            rows[indices[entry]].append((_decimal(values[entry]), name))
    return rows


def _constraint(terms: list[tuple[Fraction, str]], low: float, high: float) -> str:
    """Writes a row with whole coefficients, so that no rounding decides what is feasible."""
    symbol = "==" if low == high else "<=" if math.isinf(low) else ">="
    bound = _decimal(high if symbol == "<=" else low)
    scale = math.lcm(bound.denominator, *(weight.denominator for weight, _ in terms))
    total = weighted_sum((int(weight * scale), name) for weight, name in terms)
    return f"{total} {symbol} {int(bound * scale)}"


def _decimal(value: float) -> Fraction:
    """Returns the decimal number that the file had, from its nearest float."""
    return Fraction(f"{value:.13g}")

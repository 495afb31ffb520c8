"""Writing the constraints and objectives of OPB and LP files for the `constraints` form."""

from collections.abc import Iterable


def weighted_sum(terms: Iterable[tuple[int, str]]) -> str:
    """Writes a sum of coefficients times factors, flat however long it is.

    >>> weighted_sum([(1, "x"), (-2, "y")]), weighted_sum([(3, "x")]), weighted_sum([])
    ('sum([x, -2 * y])', '3 * x', '0')
    """
    written = [factor if weight == 1 else f"{weight} * {factor}" for weight, factor in terms]
    return f"sum([{', '.join(written)}])" if len(written) > 1 else "".join(written) or "0"

"""Amounts of money in messages."""


def dollars(amount: float) -> str:
    """Shows fractions of a cent, which is what a shot costs.

    >>> dollars(1.75), dollars(0.00375)
    ('$1.75', '$0.00375')
    """
    whole, _, fraction = f"{amount:,.6f}".partition(".")
    return f"${whole}.{fraction.rstrip('0'):0<2}"


def expected_and_most(usd: float | None, max_usd: float) -> str:
    """Words a job's price with both of its figures, where they differ.

    >>> expected_and_most(3.61, 16), expected_and_most(1.8, 1.8)
    ('about $3.61 and at most $16.00', '$1.80')
    """
    if usd is None or usd == max_usd:
        return dollars(max_usd)
    return f"about {dollars(usd)} and at most {dollars(max_usd)}"

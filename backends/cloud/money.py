"""Amounts of money in messages."""


def dollars(amount: float) -> str:
    """Shows fractions of a cent, which is what a shot costs.

    >>> dollars(1.75), dollars(0.00375)
    ('$1.75', '$0.00375')
    """
    whole, _, fraction = f"{amount:,.6f}".partition(".")
    return f"${whole}.{fraction.rstrip('0'):0<2}"

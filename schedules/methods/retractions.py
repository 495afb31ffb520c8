"""The setting by which RMN and RGA choose a retraction."""

from typing import Annotated, Literal

from pydantic import Field

from rmn_search.schedules.five_factors import FIVE_FACTORS
from rmn_search.schedules.longer_retractions import EIGHT_FACTORS, SIX_FACTORS
from rmn_search.schedules.retraction import Retraction

RETRACTIONS: dict[int, Retraction] = {5: FIVE_FACTORS, 6: SIX_FACTORS, 8: EIGHT_FACTORS}

Factors = Annotated[
    Literal[5, 6, 8],
    Field(
        description="The number of factors that carry out each step: 5, 6 or 8, which take 2, 3 "
        "or 4 queries an iteration.",
        # So a request that does not use the setting is written as earlier releases read it.
        exclude_if=lambda factors: factors == 5,
    ),
]

"""What the forms have in common."""

from abc import abstractmethod

from pydantic import BaseModel, ConfigDict

from rmn_search.oracles.oracle import Oracle


class Form(BaseModel):
    """The fields of one form, checked for their types alone."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @abstractmethod
    def read(self) -> Oracle:
        """Parses the fields and enforces the limits, raising only SearchError."""

"""The angles of a search."""

from typing import TYPE_CHECKING, Annotated

from pydantic import BaseModel, ConfigDict, Field, StrictInt

from rmn_search.schedules import MethodSpec, Rmn, Round, Schedule

if TYPE_CHECKING:
    from rmn_search.schedules.figure import Plot


class ScheduleSpec(BaseModel):
    """The size of a problem, and the method to plan for it."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        json_schema_extra={"examples": [{"qubits": 5, "marked_count": 1, "method": "rmn"}]},
    )

    qubits: StrictInt = Field(ge=1)
    marked_count: StrictInt | None = Field(
        None, ge=1, description="Required, unless `fixed_point` has a `min_marked_count`."
    )
    method: MethodSpec = Rmn()
    max_queries: StrictInt | None = Field(None, ge=0)


class ScheduleDocument(BaseModel):
    """Rounds of the oracle O(β) followed by the diffusion D(α)."""

    method: str = Field(examples=["rmn"])
    iterations: int
    queries: int
    ideal: float | None = Field(description="The success probability without noise.")
    rounds: list[Annotated[list[float], Field(min_length=2, max_length=2)]] = Field(
        description="[β, α] in radians, in running order."
    )
    errors: list[float] = Field(description="1 − q after each iteration.")
    query_counts: list[int] = Field(description="The queries used after each iteration.")
    warnings: list[str]
    initial_error: float | None = Field(None, description="1 − q before the first round.")

    def to_schedule(self) -> Schedule:
        """Returns the library's own type for these angles."""
        return Schedule(
            self.method,
            tuple(Round(*angles) for angles in self.rounds),
            tuple(self.errors),
            tuple(self.query_counts),
            self.initial_error,
            tuple(self.warnings),
        )

    def plot(self) -> "Plot":
        """Draws the same figure as `Schedule.plot`."""
        return self.to_schedule().plot()


def schedule_document(schedule: Schedule) -> ScheduleDocument:
    return ScheduleDocument.model_validate(schedule, from_attributes=True)

"""What only a job on a cloud device has."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, StrictBool, StringConstraints, model_validator

ProviderJobId = Annotated[str, StringConstraints(max_length=25_000, pattern=r"^[\w:/,-]+$")]


class IbmOptions(BaseModel):
    """The gates to compile to, and the error suppression that IBM's Sampler adds."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    dynamical_decoupling: Literal["XX", "XpXm", "XY4"] | None = Field(
        None, description="The pulse sequence for idle qubits."
    )
    twirling: StrictBool = Field(False, description="Pauli-twirl the two-qubit gates.")
    fractional_gates: StrictBool = Field(False, description="Compile to rx and rzz too.")

    @model_validator(mode="after")
    def _compatible(self) -> Self:
        if self.twirling and self.fractional_gates:
            raise ValueError("IBM cannot twirl fractional gates. Turn off one of the two")
        return self


class Estimate(BaseModel):
    """What a job should cost, before it is sent."""

    usd: float | None = Field(description="Null where the provider has no prices.")
    max_usd: float | None = Field(description="What `max_cost` and the daily budget count.")
    qpu_seconds: float | None = None
    provider_jobs: int = Field(description="How many jobs the provider gets for this one.")
    basis: str = Field(examples=["1 task at $0.30 and 1,000 shots at $0.00145."])


class CloudState(BaseModel):
    """Where a job stands with its provider."""

    rehearsal: bool = Field(description="It goes to a stand-in, not to the provider.")
    key: str = Field(description="The tag or id by which it is known at the provider.")
    note: str | None = Field(description="What is holding it up, if anything.")
    cancel_requested: bool
    usage: dict[str, Any] | None = Field(description="As the provider reports it, once it ends.")


class Attachment(BaseModel):
    """The provider's job that a submission in doubt turned out to be."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    provider_job_id: ProviderJobId = Field(examples=["d3k1v0qpsuks73c5n3ig"])

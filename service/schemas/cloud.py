"""What only a job on a cloud device has."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

ProviderJobId = Annotated[str, StringConstraints(max_length=25_000, pattern=r"^[\w:/,-]+$")]


class CloudState(BaseModel):
    """Where a job stands with its provider."""

    rehearsal: bool = Field(description="It goes to a stand-in, not to the provider.")
    key: str = Field(description="The tag or id by which it is known at the provider.")
    note: str | None = Field(description="What is holding it up, if anything.")
    cancel_requested: bool
    usage: dict[str, Any] | None = Field(description="As the provider reports it, once it ends.")
    account: str | None = Field(
        None, description="The IBM instance's CRN or the Google project that it was sent to."
    )


class Attachment(BaseModel):
    """The provider's job that a submission in doubt turned out to be."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    provider_job_id: ProviderJobId = Field(examples=["d3k1v0qpsuks73c5n3ig"])

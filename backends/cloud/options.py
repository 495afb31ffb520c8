"""The options that a request can give to one provider. Importing this loads no SDK."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

_Name = Annotated[str, StringConstraints(max_length=200, pattern=r"^[A-Za-z0-9][A-Za-z0-9_.:-]*$")]


class BraketOptions(BaseModel):
    """How Braket is to schedule the tasks."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    reservation_arn: str | None = Field(
        None,
        max_length=256,
        pattern=r"^arn:aws:braket:[a-z0-9-]+:[0-9]{12}:reservation/[A-Za-z0-9-]+$",
        description="A reservation of the device, in which the tasks are to run.",
    )


class GoogleOptions(BaseModel):
    """The calibration to compile for and to run with."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    snapshot_id: _Name | None = Field(None, description="By default, the current snapshot.")
    config_name: _Name | None = Field(None, description="By default, the processor's default.")

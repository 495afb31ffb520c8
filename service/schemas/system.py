"""What the service says of itself."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from rmn_search.backends.protocol import Kind
from rmn_search.devices.error_scale import ErrorScale


class BackendEntry(BaseModel):
    """A place where a search can run."""

    name: str = Field(examples=["ibm:simulator"])
    kind: Kind = Field(description="`virtual` is a local noisy model of a device, never hardware.")
    description: str
    max_qubits: int | None = Field(description="For one job, ancillas included.")
    simulated_qubits: int | None = Field(
        None,
        description="The most that can be simulated gate by gate. A noise model of a larger "
        "device takes wider jobs only as dry runs.",
    )
    whole_search_qubits: int | None = Field(
        None,
        description="On a noiseless simulator: the most variables for which the method `exact` "
        "finds one marked state within the limits on gates and time.",
    )
    featured: bool = Field(True, description="False for a noise model that a short list can omit.")
    available: bool = True
    reason: str | None = Field(None, description="Why it is not available, and what to do.")
    status: str | None = Field(None, description="A cloud device's, in its provider's words.")
    queue: int | None = Field(None, description="The jobs that wait for it at the provider.")
    native_gates: list[str] | None = None
    limits: dict[str, int] | None = Field(None, examples=[{"min_shots": 1, "max_shots": 20_000}])
    price: str | None = Field(None, examples=["$0.30 a task and $0.00145 a shot"])
    rehearsal: bool = Field(False, description="It is a stand-in, not the provider's device.")
    status_reason: str | None = Field(None, description="Why it has that status, if known.")
    next_window: datetime | None = Field(
        None, description="When its next execution window opens, if none is open now."
    )
    error_scale: ErrorScale | None = Field(
        None, description="On a QPU: the factor on its modelled errors, and what that rests on."
    )


class BackendList(BaseModel):
    items: list[BackendEntry]


class Health(BaseModel):
    """The database can be read and written. Jobs wait in the queue while there is no worker."""

    status: Literal["ok"] = "ok"
    version: str
    workers: int

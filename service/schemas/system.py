"""What the service says of itself."""

from typing import Literal

from pydantic import BaseModel, Field

from rmn_search.backends.protocol import Kind


class BackendEntry(BaseModel):
    """A place where a search can run."""

    name: str = Field(examples=["ibm:simulator"])
    kind: Kind = Field(description="`virtual` is a local noisy model of a device, never hardware.")
    description: str
    max_qubits: int | None = Field(description="For one job, ancillas included.")
    available: bool = True
    reason: str | None = Field(None, description="Why it is not available, and what to do.")
    status: str | None = Field(None, description="A cloud device's, in its provider's words.")
    queue: int | None = Field(None, description="The jobs that wait for it at the provider.")
    native_gates: list[str] | None = None
    limits: dict[str, int] | None = Field(None, examples=[{"min_shots": 1, "max_shots": 20_000}])
    price: str | None = Field(None, examples=["$0.30 a task and $0.00145 a shot"])
    rehearsal: bool = Field(False, description="It is a stand-in, not the provider's device.")


class BackendList(BaseModel):
    items: list[BackendEntry]


class Health(BaseModel):
    """The database answers. Jobs wait in the queue while there is no worker."""

    status: Literal["ok"] = "ok"
    version: str
    workers: int

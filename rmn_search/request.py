"""What a caller asks for."""

import hashlib
import json
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    StrictBool,
    StrictInt,
    StringConstraints,
    model_serializer,
    model_validator,
)

from rmn_search.backends.cloud.options import BraketOptions, GoogleOptions
from rmn_search.compiler.oracle_circuit import Synthesis
from rmn_search.oracles import Oracle, OracleSpec, read_oracle
from rmn_search.oracles.forms.constraints import ConstraintsSpec
from rmn_search.preparation.spec import InitialStateSpec
from rmn_search.schedules import Method, MethodSpec, Rmn
from rmn_search.schedules.methods.method import MIN_INITIAL_SUCCESS

MAX_SHOTS = 1_000_000
MAX_TAGS = 32
DEFAULT_BACKEND = "cirq:simulator"
DEFAULT_SHOTS = 1000
DEFAULT_MAX_STEPS = 20
# What results and tables call the jobs that run no method of the caller's.
LADDER, OPTIMISE = "ladder", "optimise"

# Each field of provider options, with the prefix of its backends and the provider's name.
PROVIDER_OPTIONS = {
    "ibm_options": ("ibm", "IBM's"),
    "braket_options": ("braket", "Braket's"),
    "google_options": ("cirq", "Google's"),
}

# No control characters: PostgreSQL cannot store a NUL, and a terminal would obey an escape.
PRINTABLE = r"^[^\x00-\x1f\x7f-\x9f]+$"
Label = Annotated[str, StringConstraints(max_length=200, pattern=PRINTABLE)]
Iteration = Annotated[StrictInt, Field(ge=0)]


class IbmOptions(BaseModel):
    """The gates to compile to, and the error suppression that IBM's Sampler adds."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    dynamical_decoupling: Literal["XX", "XpXm", "XY4"] | None = Field(
        None,
        description="The pulse sequence for idle qubits; null for none. Left out, `auto` chooses.",
    )
    twirling: StrictBool = Field(False, description="Pauli-twirl the two-qubit gates.")
    fractional_gates: StrictBool = Field(False, description="Compile to rx and rzz too.")

    @model_validator(mode="after")
    def _compatible(self) -> Self:
        if self.twirling and self.fractional_gates:
            raise ValueError("IBM cannot twirl fractional gates. Turn off one of the two")
        return self

    # With a return type, the schema of a reply would lose its fields.
    @model_serializer(mode="wrap")
    def _keep_open_choice(self, dump: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        """Leaves out `dynamical_decoupling` if the caller did, since null turns it off."""
        fields = dump(self)
        if "dynamical_decoupling" not in self.model_fields_set:
            fields.pop("dynamical_decoupling", None)
        return fields


class _Subject(BaseModel):
    oracle: OracleSpec
    method: MethodSpec = Rmn()
    backend: Label = Field(DEFAULT_BACKEND, description="A name from GET /backends.")


class JobSettings(BaseModel):
    """The fields of a job that an experiment gives to all of its jobs."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    shots: StrictInt = Field(
        DEFAULT_SHOTS, ge=1, le=MAX_SHOTS, description="For each circuit of the job."
    )
    seed: StrictInt | None = Field(
        None, ge=0, lt=2**53, description="Fixes a local backend's counts. Drawn if absent."
    )
    marked_count: StrictInt | None = Field(
        None, ge=1, description="The number of solutions, used as given in place of counting."
    )
    blind: StrictBool = Field(
        False,
        description="Solve nothing classically: no counting, no listing and no table oracle. With "
        "no `marked_count` or `initial_success`, the count is first estimated on the backend.",
    )
    initial_state: InitialStateSpec | None = Field(
        None,
        description="`constraints` prepares part of the problem's constraints. Left out, the state "
        "is uniform, except that `auto` chooses for a blind job.",
    )
    initial_success: float | None = Field(
        None,
        ge=MIN_INITIAL_SUCCESS,
        le=1,
        strict=True,
        description="The chance that the initial state alone gives a solution, used as given.",
    )
    max_queries: StrictInt | None = Field(None, ge=0, description="The longest schedule allowed.")
    oracle_synthesis: Synthesis | None = Field(
        None,
        description="Compile the oracle from its clauses and operators, or from its enumerated "
        "solutions. By default, whichever is cheaper.",
    )
    dry_run: StrictBool = Field(False, description="Compile and predict, but run nothing.")
    sweep: StrictBool | Annotated[tuple[Iteration, ...], Field(max_length=1000)] = Field(
        False, description="Also run the schedule's prefixes: all, or these numbers of iterations."
    )
    ladder_growth: float | None = Field(
        None,
        ge=1.1,
        le=4,
        strict=True,
        description="In place of a method, run one ladder of Grover searches, each this many times "
        "as long as the one before, and estimate the count from their hits.",
    )
    ladder_shots: StrictInt | None = Field(
        None,
        ge=1,
        le=MAX_SHOTS,
        description="The shots for each circuit of the ladders that estimate a count or optimise.",
    )
    max_steps: StrictInt = Field(
        DEFAULT_MAX_STEPS, ge=1, le=100, description="The most ladders that an optimisation runs."
    )
    preferred_qubits: tuple[Label, ...] | None = Field(
        None,
        min_length=1,
        max_length=1000,
        description="On a device: use only these qubits, by their names in `physical_qubits`. A "
        "circuit that does not fit on them is placed freely, with a warning.",
    )
    max_cost: float | None = Field(
        None,
        ge=0,
        strict=True,
        allow_inf_nan=False,
        description="In US dollars. A cloud job that could cost more is not sent. For a job "
        "of several steps or an experiment, it caps the whole.",
    )
    force: StrictBool = Field(
        False, description="Pay for a job even if it is predicted to do no better than a guess."
    )
    ibm_options: IbmOptions | None = Field(None, description="For IBM's cloud devices only.")
    braket_options: BraketOptions | None = Field(None, description="For Braket's QPUs only.")
    google_options: GoogleOptions | None = Field(None, description="For Google's processors only.")
    name: Label | None = None
    tags: tuple[Label, ...] = Field((), max_length=MAX_TAGS)


# Pydantic lists the fields of the last base first.
class JobSpec(JobSettings, _Subject):
    """A search, and how to run it. Only `oracle` is required."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        json_schema_extra={
            "examples": [
                {
                    "oracle": {"type": "marked", "states": ["1011"]},
                    "method": {"name": "rmn", "epsilon": 1e-6},
                    "backend": "ibm:simulator",
                    "shots": 1000,
                    "seed": 7,
                }
            ]
        },
    )

    @property
    def is_optimisation(self) -> bool:
        """Whether the problem has an objective."""
        return isinstance(self.oracle, ConstraintsSpec) and self.oracle.goal is not None

    @property
    def estimates_count(self) -> bool:
        """Whether the number of solutions must be measured before the search can be planned."""
        unknown = self.marked_count is None and self.initial_success is None
        plain = self.ladder_growth is None and not self.is_optimisation
        return self.blind and unknown and self.method.needs_count and plain

    @property
    def has_steps(self) -> bool:
        """Whether the job runs as a parent of other jobs."""
        return self.is_optimisation or self.estimates_count

    @property
    def synthesis(self) -> Synthesis | None:
        """How the oracle must be compiled; None for whichever way is cheaper."""
        return self.oracle_synthesis or ("structure" if self.blind else None)


def requested_method(spec: JobSpec) -> str:
    """Returns the method that a job asks for, with its settings, as tables name it."""
    if spec.is_optimisation or spec.ladder_growth:
        return OPTIMISE if spec.is_optimisation else LADDER
    return method_label(spec.method)


def method_label(method: Method) -> str:
    """Returns a method's name, with the settings that differ from their defaults.

    >>> method_label(Rmn()), method_label(Rmn(epsilon=0.01, start="grover"))
    ('rmn', 'rmn(epsilon=0.01, start=grover)')
    """
    changed = method.model_dump(exclude_defaults=True)
    settings = ", ".join(f"{name}={value}" for name, value in changed.items())
    return f"{method.name}({settings})" if settings else method.name


def problem_id(spec: JobSpec) -> str:
    """Returns a short hash of the problem as it was stated, the same for all of its jobs."""
    fields = spec.oracle.model_dump(mode="json", exclude={"warnings"}, exclude_none=True)
    # Stored results carry this hash, so it must not change. The variables keep their order.
    text = json.dumps(sorted(fields.items()), separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def oracle_of(spec: JobSpec) -> Oracle:
    """Returns the request's problem, parsed."""
    return _read_cached(spec.oracle, blind=spec.blind)


def provider_options(spec: JobSpec) -> dict[str, Any]:
    """Returns the request's options for its provider, by their names in the request."""
    given = spec.ibm_options or spec.braket_options or spec.google_options
    return given.model_dump() if given else {}


# Counting, planning and analysis each need the oracle, and parsing a large one takes seconds.
_read_cached = lru_cache(maxsize=2)(read_oracle)

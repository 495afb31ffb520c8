"""What a caller asks for."""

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
from rmn_search.preparation.spec import InitialStateSpec
from rmn_search.schedules import MethodSpec, Rmn
from rmn_search.schedules.methods.method import MIN_INITIAL_SUCCESS

MAX_SHOTS = 1_000_000
MAX_TAGS = 32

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


class JobSpec(BaseModel):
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

    oracle: OracleSpec
    method: MethodSpec = Rmn()
    backend: Label = Field("cirq:simulator", description="A name from GET /backends.")
    shots: StrictInt = Field(1000, ge=1, le=MAX_SHOTS, description="For each circuit of the job.")
    seed: StrictInt | None = Field(
        None, ge=0, lt=2**53, description="Fixes a local backend's counts. Drawn if absent."
    )
    marked_count: StrictInt | None = Field(
        None, ge=1, description="The number of solutions, used as given in place of counting."
    )
    blind: StrictBool = Field(
        False,
        description="Solve nothing classically: no counting, no listing and no table oracle. Needs "
        "`marked_count`, `initial_success`, or `fixed_point` with `min_marked_count`.",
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
    max_cost: float | None = Field(
        None,
        ge=0,
        strict=True,
        allow_inf_nan=False,
        description="In US dollars. A cloud job that could cost more is not sent.",
    )
    force: StrictBool = Field(
        False, description="Pay for a job even if it is predicted to do no better than a guess."
    )
    ibm_options: IbmOptions | None = Field(None, description="For IBM's cloud devices only.")
    braket_options: BraketOptions | None = Field(None, description="For Braket's QPUs only.")
    google_options: GoogleOptions | None = Field(None, description="For Google's processors only.")
    name: Label | None = None
    tags: tuple[Label, ...] = Field((), max_length=MAX_TAGS)


def oracle_of(spec: JobSpec) -> Oracle:
    """Returns the request's problem, parsed."""
    return _read_cached(spec.oracle, blind=spec.blind)


def provider_options(spec: JobSpec) -> dict[str, Any]:
    """Returns the request's options for its provider, by their names in the request."""
    given = spec.ibm_options or spec.braket_options or spec.google_options
    return given.model_dump() if given else {}


# Counting, planning and analysis each need the oracle, and parsing a large one takes seconds.
_read_cached = lru_cache(maxsize=2)(read_oracle)

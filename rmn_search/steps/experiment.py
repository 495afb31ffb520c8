"""An experiment's request, and the jobs that it stands for: problems × methods × backends."""

import math
import random
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StrictInt,
    model_validator,
)

from rmn_search.backends.registry import is_cloud, provider_of
from rmn_search.bits import big_endian_bitstring
from rmn_search.errors import SearchError
from rmn_search.oracles import MAX_BODY_BYTES, OracleSpec
from rmn_search.oracles.forms.constraints import ConstraintsSpec
from rmn_search.oracles.forms.marked import MarkedSpec
from rmn_search.oracles.limits import MAX_VARIABLES
from rmn_search.oracles.spec import AnyForm
from rmn_search.request import (
    DEFAULT_BACKEND,
    PROVIDER_OPTIONS,
    JobSettings,
    JobSpec,
    Label,
    method_label,
)
from rmn_search.schedules import MethodSpec, Rmn
from rmn_search.steps.step import child_seed

# All jobs are stored in one transaction, and each with its own copy of its problem.
MAX_JOBS = 2000
_MAX_STORED_BYTES = 4 * MAX_BODY_BYTES

_Sizes = Annotated[
    tuple[Annotated[StrictInt, Field(ge=1, le=MAX_VARIABLES)], ...],
    BeforeValidator(lambda sizes: [sizes] if isinstance(sizes, int) else sizes),
]


class RandomMarked(BaseModel):
    """Stands for several problems of each size, each a list of states drawn at random."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    type: Literal["random_marked"]
    qubits: _Sizes = Field(min_length=1, max_length=MAX_JOBS, examples=[[3, 4, 5]])
    marked_count: StrictInt = Field(1, ge=1, le=10_000)
    samples: StrictInt = Field(1, ge=1, le=MAX_JOBS, description="The problems of each size.")
    seed: StrictInt = Field(0, ge=0, lt=2**53, description="The same seed gives the same problems.")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.marked_count > 2 ** min(self.qubits):
            raise ValueError(f"marked_count is more than the states of {min(self.qubits)} qubits")
        if len(set(self.qubits)) < len(self.qubits):
            raise ValueError("qubits lists a size twice. List it once, and raise samples")
        return self

    def problems(self) -> Iterator[MarkedSpec]:
        """Yields each size's problems, which differ from each other for as long as they can."""
        for qubits in self.qubits:
            rng, seen = random.Random(f"{self.seed}:{qubits}"), set[frozenset[int]]()
            # Only whether there are fewer problems than samples matters, so the sizes are capped.
            few = min(self.marked_count, 2**qubits - self.marked_count, 2 * MAX_JOBS.bit_length())
            possible = math.comb(2**qubits, few)
            for _ in range(self.samples):
                if len(seen) == possible:
                    seen.clear()
                while (states := _draw(rng, qubits, self.marked_count)) in seen:
                    pass
                seen.add(states)
                listed = (big_endian_bitstring(state, width=qubits) for state in sorted(states))
                yield MarkedSpec(type="marked", states=tuple(listed))


class _Grid(BaseModel):
    oracles: tuple[Annotated[AnyForm | RandomMarked, Field(discriminator="type")], ...] = Field(
        min_length=1, max_length=MAX_JOBS
    )
    methods: tuple[MethodSpec, ...] = Field((Rmn(),), min_length=1, max_length=MAX_JOBS)
    backends: tuple[Label, ...] = Field((DEFAULT_BACKEND,), min_length=1, max_length=MAX_JOBS)


class ExperimentSpec(JobSettings, _Grid):
    """Every problem with every method on every backend. The other fields apply to every job."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "oracles": [{"type": "random_marked", "qubits": [3, 4], "samples": 2}],
                    "methods": ["rmn", "grover"],
                    "backends": ["plane:simulator"],
                    "shots": 100,
                }
            ]
        }
    )

    @model_validator(mode="before")
    @classmethod
    def _single_as_list(cls, fields: Any) -> Any:
        """Reads a job's `oracle`, `method` or `backend` as a list of one."""
        if not isinstance(fields, Mapping):
            return fields
        fields = dict(fields)
        for one in fields.keys() & {"oracle", "method", "backend"}:
            if f"{one}s" in fields:
                raise ValueError(f"{one} and {one}s are both given. List them all in {one}s")
            fields[f"{one}s"] = [fields.pop(one)]
        return fields


def experiment_jobs(spec: ExperimentSpec) -> list[JobSpec]:
    """Returns an experiment's jobs, each with a seed that follows from the experiment's.

    Raises:
        SearchError: If the experiment is too large, or lists something twice or in vain.
    """
    _check_size(spec)
    _check_lists(spec)
    problems: list[OracleSpec] = []
    for each in spec.oracles:
        problems += each.problems() if isinstance(each, RandomMarked) else [each]
    shared = {name: getattr(spec, name) for name in JobSettings.model_fields}
    jobs = []
    for position, (oracle, method, backend) in enumerate(
        product(problems, spec.methods, spec.backends)
    ):
        own = {name: None for name in PROVIDER_OPTIONS if not _applies(name, backend)}
        own_seed = {"seed": child_seed(spec.seed, position)}
        jobs.append(
            JobSpec(oracle=oracle, method=method, backend=backend, **shared | own | own_seed)
        )
    return jobs


def _applies(options: str, backend: str) -> bool:
    return is_cloud(backend) and provider_of(backend) == PROVIDER_OPTIONS[options][0]


def _check_size(spec: ExperimentSpec) -> None:
    problems = size = 0
    for each in spec.oracles:
        if isinstance(each, RandomMarked):
            problems += len(each.qubits) * each.samples
            size += sum(qubits + 3 for qubits in each.qubits) * each.marked_count * each.samples
        else:
            problems += 1
            size += len(repr(each))
    size += problems * len(repr(spec.initial_state))
    copies = len(spec.methods) * len(spec.backends)
    if problems * copies > MAX_JOBS:
        cause = f"{problems * copies:,} jobs, and the limit is {MAX_JOBS:,}"
    elif size * copies > _MAX_STORED_BYTES:
        cause = (
            f"{size * copies >> 20:,} MiB of problems, and the limit is {_MAX_STORED_BYTES >> 20}"
        )
    else:
        return
    raise SearchError("limit_exceeded", f"The experiment has {cause}. Split it into several.")


def _check_lists(spec: ExperimentSpec) -> None:
    lists = {"methods": [*map(method_label, spec.methods)], "backends": [*spec.backends]}
    for field, names in lists.items():
        if twice := next((name for at, name in enumerate(names) if name in names[:at]), None):
            raise SearchError("invalid_request", f"{field}: {twice} is listed twice. Remove one.")
    optimises = any(isinstance(each, ConstraintsSpec) and each.goal for each in spec.oracles)
    if optimises and len(spec.methods) > 1:
        raise SearchError(
            "invalid_request",
            "methods: an optimisation uses no method, so each one would repeat the same search. "
            "List at most one, or put the problems that have an objective in their own experiment.",
        )
    for field, (_, whose) in PROVIDER_OPTIONS.items():
        if getattr(spec, field) and not any(_applies(field, each) for each in spec.backends):
            raise SearchError(
                "invalid_request",
                f"{field}: no backend is one of {whose} cloud devices. Remove this field.",
            )


def _draw(rng: random.Random, qubits: int, count: int) -> frozenset[int]:
    states: set[int] = set()
    while len(states) < count:
        states.add(rng.getrandbits(qubits))
    return frozenset(states)

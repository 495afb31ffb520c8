"""Packs a submission into as few Braket tasks as possible, and prices and labels them."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

from braket.ir.openqasm import Program, ProgramSet

from rmn_search.backends.braket.managed import rough_seconds
from rmn_search.backends.braket.windows import next_window
from rmn_search.backends.cloud.checks import check_limit
from rmn_search.backends.cloud.money import dollars
from rmn_search.backends.cloud.protocol import KEY_PREFIX, Quote
from rmn_search.backends.cloud.redaction import redact
from rmn_search.backends.protocol import Submission
from rmn_search.errors import SearchError

PROGRAM = "braket.ir.openqasm.program"
PROGRAM_SET = "braket.ir.openqasm.program_set"

_MAX_BYTES = 5_000_000
_TASK_FEE = 0.30
_LEAST_BILLED_SECONDS = 3.0
# Braket cannot stop a simulator at a price, so budgets count this many times the estimate.
_SIMULATOR_MARGIN = 10

_LABEL = re.compile(rf"({KEY_PREFIX}[\w-]+)/([0-9]+)-of-([0-9]+)")


@dataclass(frozen=True)
class DeviceTerms:
    """A device's limits and price, read from Braket's answer to GetDevice."""

    name: str
    answer: Mapping[str, Any]

    @cached_property
    def capabilities(self) -> dict[str, Any]:
        return json.loads(self.answer["deviceCapabilities"])

    @property
    def is_simulator(self) -> bool:
        return self.answer["deviceType"] == "SIMULATOR"

    @property
    def takes_tasks(self) -> bool:
        """A paused device runs nothing now, but tasks can wait in its queue."""
        return self.answer["deviceStatus"] in ("ONLINE", "PAUSED")

    @property
    def status_reason(self) -> str | None:
        """Why the device has its status, in words, and until when if Braket says."""
        if not (given := self.answer.get("deviceStatusReason")):
            return None
        words = redact(given["reason"])
        if end := given.get("estimatedEndAt"):
            words += f", until about {utc_time(end)}"
        return words

    @property
    def next_window(self) -> datetime | None:
        windows = self.capabilities["service"].get("executionWindows") or ()
        return next_window(windows, datetime.now(UTC))

    @property
    def qubits(self) -> int:
        return self.capabilities["paradigm"]["qubitCount"]

    @cached_property
    def limits(self) -> dict[str, int]:
        least, most = self.capabilities["service"]["shotsRange"]
        sets = self.capabilities["action"].get(PROGRAM_SET, {})
        return {
            "min_shots": max(least, 1),
            "max_shots": most,
            "max_circuits_per_task": sets.get("maximumExecutables", 1),
            "max_shots_per_task": sets.get("maximumTotalShots", most),
            "max_bytes_per_task": _MAX_BYTES,
        }

    @property
    def price(self) -> float | None:
        """For a minute of a simulator or a shot of a QPU. None if Braket states no such price."""
        cost = self.capabilities["service"].get("deviceCost") or {}
        unit = "minute" if self.is_simulator else "shot"
        return (cost.get("price") or None) if cost.get("unit") == unit else None

    @property
    def price_text(self) -> str:
        if self.price is None:
            return "not stated"
        if self.is_simulator:
            return f"{dollars(self.price)} a minute"
        return f"{dollars(_TASK_FEE)} a task and {dollars(self.price)} a shot"


@dataclass(frozen=True)
class Task:
    """One or more consecutive circuits, as OpenQASM."""

    sources: tuple[str, ...]

    @property
    def action(self) -> str:
        programs = [Program(source=source, inputs={}) for source in self.sources]
        return (programs[0] if len(programs) == 1 else ProgramSet(programs=programs)).json()


def pack(terms: DeviceTerms, sources: Sequence[str], shots: int) -> list[Task]:
    """Fills each task as far as the device allows.

    Raises:
        SearchError: If the shots, or one circuit alone, exceed the limits of the device.
    """
    limits = terms.limits
    if not limits["min_shots"] <= shots <= limits["max_shots"]:
        raise SearchError(
            "too_large_for_backend" if shots > limits["max_shots"] else "invalid_request",
            f"shots: {terms.name} takes {limits['min_shots']:,} to {limits['max_shots']:,}, "
            f"not {shots:,}.",
        )
    most = min(limits["max_circuits_per_task"], limits["max_shots_per_task"] // shots)
    groups: list[list[str]] = []
    room = 0
    for source in sources:
        size = len(Task((source,)).action) + 200  # With its share of a set's own fields.
        check_limit(terms.name, "bytes of program", size, _MAX_BYTES, "Use fewer queries.")
        if size > room or len(groups[-1]) >= most:
            groups.append([])
            room = _MAX_BYTES
        groups[-1].append(source)
        room -= size
    return [Task(tuple(group)) for group in groups]


def quote(terms: DeviceTerms, submission: Submission, tasks: int) -> Quote:
    if terms.price is None:
        raise SearchError(
            "cost_unknown", f"backend: Braket states no price for {terms.name}. Choose another."
        )
    counted = f"{tasks} {'task' if tasks == 1 else 'tasks'}"
    if not terms.is_simulator:
        shots = submission.shots * len(submission.circuits)
        usd = qpu_usd(terms.price, tasks=tasks, shots=shots)
        basis = f"{counted} at {dollars(_TASK_FEE)} and {shots:,} shots at {dollars(terms.price)}."
        if not submission.options.get("reservation_arn"):
            return Quote(usd, usd, basis, provider_jobs=tasks)
        basis = f"A reservation is paid for by the hour. Limits count the price on demand: {basis}"
        return Quote(0.0, usd, basis, provider_jobs=tasks)
    matrix = terms.name.endswith("/dm1")
    seconds = [rough_seconds(each, density_matrix=matrix) for each in submission.circuits]
    usd = simulator_usd(terms.price, seconds)
    basis = (
        f"{counted} at {terms.price_text}, for at least {_LEAST_BILLED_SECONDS:g} s a circuit. "
        f"The time is a rough guess, so {_SIMULATOR_MARGIN} times as much is counted."
    )
    return Quote(usd, round(_SIMULATOR_MARGIN * usd, 6), basis, provider_jobs=tasks)


def qpu_usd(per_shot: float, *, tasks: int, shots: int) -> float:
    return round(tasks * _TASK_FEE + shots * per_shot, 6)


def utc_time(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%a %Y-%m-%d %H:%M} UTC"


def simulator_usd(per_minute: float, seconds: Sequence[float]) -> float:
    return round(sum(max(each, _LEAST_BILLED_SECONDS) for each in seconds) * per_minute / 60, 6)


def label(key: str, part: int, parts: int) -> str:
    """Returns a task's label. It goes into a tag and the S3 folder, which a listing shows."""
    return f"{key}/{part}-of-{parts}"


def read_label(task: Mapping[str, Any]) -> tuple[str, int, int] | None:
    """Returns the key, the part and the number of parts of one of our tasks.

    >>> read_label({"outputS3Directory": f"results/{label('rmn-7', 2, 3)}/a1b2"})
    ('rmn-7', 2, 3)
    """
    match = _LABEL.search(" ".join([task["outputS3Directory"], *task.get("tags", {}).values()]))
    return (match[1], int(match[2]), int(match[3])) if match else None

"""An experiment's table, pooled from its jobs' results each time that it is read."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from rmn_search.analysis.measured import wilson_interval
from rmn_search.analysis.result import Estimate, Success
from rmn_search.errors import SearchError
from rmn_search.request import LADDER, OPTIMISE
from rmn_search.service.cloud.spending import charged
from rmn_search.service.parents.experiments import find_summary
from rmn_search.service.schemas.errors import error_document
from rmn_search.service.schemas.experiment import Experiment, Failure, Notice, Row
from rmn_search.service.storage.tables import JobRow, ResultRow, is_unset
from rmn_search.steps.step import total_estimate

# A row of the query in `find_experiment`.
_Job = Any

_LADDERS = (LADDER, OPTIMISE)
_NUMBER = re.compile(r"\d[\d.,e-]*(?: quer(?:y|ies))?")
_EXPECTED = ("ideal", "predicted", "random_guess", "initial", "classical")


def find_experiment(session: Session, owner: str, experiment_id: str) -> Experiment:
    """Returns an experiment with its table as it stands."""
    # The status comes first, so that an experiment which has ended lacks no result.
    summary = find_summary(session, owner, experiment_id)
    jobs = session.execute(
        select(
            *(JobRow.id, JobRow.status, JobRow.error, JobRow.qubits, JobRow.backend),
            *(JobRow.requested_method, JobRow.problem_id),
            *(ResultRow.shots, ResultRow.hits, ResultRow.queries, ResultRow.rehearsal),
            ResultRow.digest,
        )
        .outerjoin(ResultRow)
        .where(JobRow.experiment_id == experiment_id, is_unset(JobRow.parent_id))
        .order_by(JobRow.serial)
    ).all()
    cells = defaultdict(list)
    for job in jobs:
        cells[job.qubits, job.requested_method, job.backend].append(job)
    estimates = (job.digest["estimate"] for job in jobs if job.digest)
    return Experiment(
        **dict(summary),
        jobs=[job.id for job in jobs],
        rows=sorted(map(_row, cells.values()), key=lambda row: row.qubits),
        failures=[failure for job in jobs if (failure := _failure(job))],
        warnings=_notices(filter(_is_pooled, jobs)),
        estimate=total_estimate([Estimate(**each) for each in estimates if each]),
        charged_usd=round(charged(session, JobRow.experiment_id == experiment_id), 6),
    )


def _is_pooled(job: _Job) -> bool:
    """Whether a job has a result of the method that was asked for."""
    return bool(job.digest) and job.digest["cut_short"] != "failed_step"


def _row(jobs: Sequence[_Job]) -> Row:
    done = [job for job in jobs if _is_pooled(job)]
    shots, hits = sum(job.shots for job in done), sum(job.hits for job in done)
    # A problem that was counted and has no solution runs nothing, and must not lower the means.
    ran = [job for job in done if job.shots] or done
    rates = {name: _mean(job.digest["success"][name] for job in ran) for name in _EXPECTED}
    optimises = jobs[0].requested_method == OPTIMISE
    if shots and not optimises:
        low, high = wilson_interval(hits=hits, shots=shots)
        rates |= {"measured": hits / shots, "low": low, "high": high}
    each_measured = [job.hits / job.shots for job in done if job.shots and not optimises]
    optima = [job.digest and job.digest["optimum"] for job in jobs]
    circuits = [job.digest["circuit"] for job in ran]
    return Row(
        qubits=jobs[0].qubits,
        method=jobs[0].requested_method,
        backend=jobs[0].backend,
        backend_kind=done[0].digest["backend_kind"] if done else None,
        rehearsal=any(job.rehearsal for job in done),
        jobs=len(jobs),
        results=len(done),
        problem_ids=list(dict.fromkeys(job.problem_id for job in jobs)),
        shots=shots,
        hits=hits,
        success=Success(**rates),
        optima=[each["value"] if each else None for each in optima] if optimises else None,
        lowest=min(each_measured, default=None),
        highest=max(each_measured, default=None),
        queries=_mean(job.queries for job in ran),
        two_qubit_gates=_mean(
            each["two_qubit_gates"] if each and not each["wider_gates"] else None
            for each in circuits
        ),
    )


def _mean(figures: Iterable[float | None]) -> float | None:
    given = list(figures)
    known = [each for each in given if each is not None]
    return fmean(known) if known and len(known) == len(given) else None


def _failure(job: _Job) -> Failure | None:
    error = job.error
    if job.digest and not _is_pooled(job):
        error = error_document(SearchError("failed_step", job.digest["warnings"][0]))
    if not (error or job.status in ("cancelled", "needs_attention")):
        return None
    return Failure(
        job_id=job.id,
        qubits=job.qubits,
        method=job.requested_method,
        backend=job.backend,
        status=job.status,
        error=error,
    )


def _caveats(job: _Job) -> list[str]:
    """Says where a job's hits do not measure the method that its row names."""
    if job.digest["schedule"]["method"] == LADDER and job.requested_method not in _LADDERS:
        return ["The ladder found nothing, so the method never ran. Its shots count as misses."]
    return []


def _notices(jobs: Iterable[_Job]) -> list[Notice]:
    """Returns the jobs' warnings. Those that differ only in their figures count as one."""
    alike: dict[str, dict[str, str]] = defaultdict(dict)
    for job in jobs:
        for text in [*_caveats(job), *job.digest["warnings"]]:
            alike[_NUMBER.sub("#", text)].setdefault(job.id, text)
    notices = []
    for texts in alike.values():
        job_id, text = next(iter(texts.items()))
        differ = " (The figures are those of the first job.)" if len({*texts.values()}) > 1 else ""
        notices.append(Notice(text=text + differ, jobs=len(texts), job_id=job_id))
    return sorted(notices, key=lambda notice: -notice.jobs)

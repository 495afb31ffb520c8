"""Stores what cloud results say about their devices' error scales, and reads the scales back."""

from collections.abc import Iterable, Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from rmn_search.analysis.error_scale import MAX_OBSERVATIONS, Observation, learn_scale
from rmn_search.devices.error_scale import ErrorScale
from rmn_search.service.storage.cloud_tables import CloudRow, ObservationRow
from rmn_search.service.storage.tables import now


def record_observation(session: Session, row: CloudRow, likelihood: Sequence[float]) -> None:
    """Stores a job's evidence. It lasts as long as the job does."""
    session.merge(
        ObservationRow(
            job_id=row.job_id,
            backend=row.job.backend,
            rehearsal=row.rehearsal,
            at=now(),
            likelihood=list(likelihood),
        )
    )


def scale_for_job(session: Session, job_id: str) -> ErrorScale | None:
    """Returns the error scale to plan a job with; None for a job on a local backend."""
    row = session.get(CloudRow, job_id)
    return _scale(session, row.job.backend, row.rehearsal) if row else None


def scales_of(
    session: Session, backends: Iterable[str], *, rehearsal: bool
) -> dict[str, ErrorScale]:
    """Returns the error scale of each of these cloud devices, or of their stand-ins."""
    return {backend: _scale(session, backend, rehearsal) for backend in backends}


def _scale(session: Session, backend: str, rehearsal: bool) -> ErrorScale:
    newest = (
        select(ObservationRow.likelihood, ObservationRow.at)
        .filter_by(backend=backend, rehearsal=rehearsal)
        .order_by(ObservationRow.at.desc())
        .limit(MAX_OBSERVATIONS)
    )
    observations = [Observation(*row) for row in session.execute(newest)]
    return learn_scale(observations, now(), rehearsal=rehearsal)

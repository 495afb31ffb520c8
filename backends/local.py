"""The job life cycle for backends that run in this process."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from rmn_search.backends.protocol import Counts, Outcome, Progress, Submission
from rmn_search.bits import big_endian_bitstring

# Finished jobs that nobody has fetched yet. They die with the process, which loses nothing: a
# local job is free and seeded, so it is simply submitted again.
_finished: dict[str, Outcome] = {}


class LocalAdapter(ABC):
    """Runs a job to its end within `submit`. `fetch` returns the outcome once, then forgets it."""

    @abstractmethod
    def simulate(self, submission: Submission, stage: int, seed: int) -> Counts:
        """Runs one of the submission's stages, with that stage's own 31-bit seed."""

    def submit(self, submission: Submission) -> str:
        # Hashed, because Aer gives neighbouring seeds the same shots shifted by one.
        seeds = np.random.SeedSequence(submission.seed).generate_state(len(submission.rounds)) >> 1
        counts = []
        for stage, seed in enumerate(seeds):
            counts.append(self.simulate(submission, stage, int(seed)))
            submission.on_progress(len(counts) / len(seeds))
        _finished[submission.key] = Outcome(tuple(counts))
        return submission.key

    def poll(self, provider_job_id: str) -> Progress:
        if provider_job_id in _finished:
            return Progress("succeeded")
        return Progress("failed", "This process holds no such job. Submit it again.")

    def fetch(self, provider_job_id: str) -> Outcome:
        return _finished.pop(provider_job_id)

    def cancel(self, provider_job_id: str) -> None:
        """Does nothing: the job ended before it had an id. Killing its process stops a run."""
        return


def shot_counter(submission: Submission, stage: int) -> Callable[[], None]:
    """Returns a function to call after each shot of a stage, which reports the job's progress."""
    shots = itertools.count(stage * submission.shots + 1)
    total = len(submission.rounds) * submission.shots

    def on_shot() -> None:
        submission.on_progress(next(shots) / total)

    return on_shot


def sample_counts(probabilities: np.ndarray, width: int, shots: int, seed: int) -> Counts:
    """Draws seeded shots from each state's probability, for a simulator that takes no seed."""
    drawn = np.random.default_rng(seed).multinomial(shots, probabilities / probabilities.sum())
    return {
        big_endian_bitstring(int(state), width=width): int(drawn[state])
        for state in np.flatnonzero(drawn)
    }

"""Local jobs beside 1,000 that wait at a provider, and the threads that those take.

The provider is Braket's stand-in, in this process. Polling follows the default back-off.
"""

import tempfile
import time

import psutil

from benchmarks.report import median_seconds, report
from rmn_search.backends.registry import CLOUDS
from rmn_search.backends.stand_ins.provider import JobStore
from rmn_search.backends.stand_ins.server import StandIns
from tests.deployment import Api, Deployment, eventually
from tests.stand_ins import GRID

JOBS = 1000


class CountingBook(JobStore):
    polls = 0

    def poll(self, job_id: str):
        self.polls += 1
        return super().poll(job_id)


def threads(api: Api) -> int:
    """Of the service and its child processes."""
    service = psutil.Process(api.process.pid)
    return sum(each.num_threads() for each in (service, *service.children()))


def park(api: Api, deployment: Deployment, total: int) -> None:
    """Adds jobs until that many wait at the provider."""
    for _ in range(total - deployment.sql("SELECT count(*) FROM cloud_jobs")[0][0]):
        api.submit("10", backend=GRID, method="grover", shots=10)
    waiting = "SELECT count(*) FROM jobs WHERE status = 'submitted'"
    eventually(lambda: deployment.sql(waiting) == [(total,)], seconds=3600, interval=2)


def most_threads(api: Api, seconds: int = 20) -> int:
    return max(time.sleep(0.1) or threads(api) for _ in range(10 * seconds))


def main() -> None:
    stores = {provider: CountingBook(queue_seconds=float("inf")) for provider in CLOUDS}
    with (
        StandIns(stores) as stand_ins,
        tempfile.TemporaryDirectory() as first,
        tempfile.TemporaryDirectory() as second,
        Deployment(first, cloud=stand_ins.url, paid_devices="true", daily_budget=JOBS) as loaded,
        Deployment(second) as empty,
    ):
        busy, idle = loaded.serve(), empty.serve()
        busy.search()
        park(busy, loaded, JOBS // 10)
        few = most_threads(busy)
        park(busy, loaded, JOBS)
        assert len(stores["braket"].jobs) == JOBS

        start, polls = time.monotonic(), stores["braket"].polls
        many = most_threads(busy)
        ours, peer = median_seconds(busy.search, idle.search, repeats=100)
        rate = (stores["braket"].polls - polls) / (time.monotonic() - start)

        report(f"local job beside {JOBS:,} waiting, against none", ours, peer, at_most=1.5)
        report(
            f"threads with {JOBS:,} waiting, against {JOBS // 10}",
            many,
            few,
            unit="threads",
            at_most=1.5,
        )
        print(f"The provider was polled {rate:.1f} times a second meanwhile.")


if __name__ == "__main__":
    main()

"""A worker that halts just before or after chosen transactions, so that a test can kill it there.

Run as `python -m tests.halting_worker LOG POINT...`, where a point is like `before:claim`. Each job
halts once at each point. The file LOG gets a line for each halt, and outlasts the worker.
"""

import sys
import threading
from pathlib import Path

from rmn_search.cli import main
from rmn_search.service.storage import database
from rmn_search.service.storage.cloud_tables import CloudRow


def halt_at(log, points):
    transact, passed = database.transact, log.read_text().splitlines()

    def halt(point, arguments):
        if point not in points:
            return
        # The job and, for a parent's move, the number of its steps so far.
        ids = [each.job_id if isinstance(each, CloudRow) else each for each in arguments]
        job = next(each for each in ids if isinstance(each, str))
        line = " ".join([point, job, *(str(each) for each in ids if isinstance(each, int))])
        if line not in passed:
            with log.open("a") as file:
                print(line, file=file)
            threading.Event().wait()

    def halting(engine, work, *arguments, **keywords):
        halt(f"before:{work.__name__}", arguments)
        result = transact(engine, work, *arguments, **keywords)
        halt(f"after:{work.__name__}", arguments)
        return result

    database.transact = halting


if __name__ == "__main__":
    halt_at(Path(sys.argv[1]), sys.argv[2:])
    sys.argv[1:] = ["worker"]
    main()

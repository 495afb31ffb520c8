"""What a worker's workflows run with."""

from dataclasses import dataclass

from sqlalchemy import Engine

from rmn_search.service.processes import ProcessPool
from rmn_search.service.settings import Settings
from rmn_search.service.storage.queues import Queues


@dataclass(frozen=True)
class Runtime:
    settings: Settings
    engine: Engine
    queues: Queues
    pools: dict[str, ProcessPool]  # By the queue that they serve.


# DBOS is one to a process and passes a workflow only stored values, so this is global too.
_runtime: Runtime


def set_runtime(value: Runtime) -> None:
    global _runtime
    _runtime = value


def runtime() -> Runtime:
    return _runtime

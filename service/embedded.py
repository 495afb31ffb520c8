"""The process that `Client.embedded` starts: a service on a free port that ends with its parent.

Its one argument is a JSON object with these fields:

    folder   The parent's temporary folder.
    worker   Whether to run jobs.
    warm     The backend that a child process should load at once, or null. "" is the default one.

The process loads its code, and opens no database until the parent writes a line. That line is a
JSON object of environment variables to set. The process answers with its URL, or with an error.
"""

import atexit
import gc
import json
import os
import queue
import shutil
import signal
import sys
import threading

from rmn_search.errors import SearchError


def _serve(folder: str, worker: bool, warm: str | None) -> None:
    # Standard output carries one line to the parent, and nothing that a library prints.
    with os.fdopen(os.dup(1), "w") as parent:
        os.dup2(2, 1)
        orders: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=_follow_parent, args=[orders], daemon=True).start()
        atexit.register(gc.freeze)  # Skips the collections at exit, which take a third of a second.
        gc.disable()  # All that is imported stays, so collecting it would only take time.

        def tell(**reply: str) -> None:
            print(json.dumps(reply), file=parent, flush=True)

        try:
            from rmn_search.service.processes import ProcessPool, WarmUp
            from rmn_search.service.settings import load_settings

            pool = None
            if warm is not None:
                pool = ProcessPool(load_settings(), 1)
                pool.start_warm_up(WarmUp(_load_backend, warm))

            from rmn_search.service.server import serve

            gc.freeze()
            gc.enable()
            os.environ.update(json.loads(orders.get()))
            serve(
                load_settings(),
                "127.0.0.1",
                0,
                worker=worker,
                on_ready=lambda url: tell(url=url),
                quick_pool=pool,
            )
        except SearchError as error:
            tell(code=error.code, detail=error.detail)
        else:
            shutil.rmtree(folder, ignore_errors=True)  # A parent that was killed cannot.


def _load_backend(name: str) -> None:
    """Loads a local backend in the child. Only the child waits for these imports."""
    from rmn_search.backends.registry import is_cloud
    from rmn_search.request import JobSpec
    from rmn_search.service.worker.computing import load_backend

    if not is_cloud(name):
        load_backend(name or JobSpec.model_fields["backend"].default)


def _follow_parent(orders: queue.SimpleQueue[bytes]) -> None:
    """Passes on the parent's line. However the parent ends, the system closes standard input."""
    line = b""
    while chunk := os.read(0, 4096):
        line += chunk
        if line.endswith(b"\n"):
            orders.put(line)
    signal.raise_signal(signal.SIGTERM)


if __name__ == "__main__":
    _serve(**json.loads(sys.argv[1]))

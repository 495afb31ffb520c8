"""The process that `Client.embedded` starts: a service on a free port that ends with its parent.

Its arguments are the parent's temporary folder and, optionally, --no-worker.
"""

import json
import os
import shutil
import signal
import sys
import threading

from rmn_search.errors import SearchError


def _serve() -> None:
    # Standard output carries one line to the parent, and nothing that a library prints.
    with os.fdopen(os.dup(1), "w") as parent:
        os.dup2(2, 1)
        threading.Thread(target=_follow_parent, daemon=True).start()

        from rmn_search.service.server import serve
        from rmn_search.service.settings import load_settings

        def tell(**reply: str) -> None:
            print(json.dumps(reply), file=parent, flush=True)

        try:
            worker = "--no-worker" not in sys.argv
            serve(load_settings(), "127.0.0.1", 0, worker=worker, on_ready=lambda u: tell(url=u))
        except SearchError as error:
            tell(code=error.code, detail=error.detail)
        else:
            shutil.rmtree(sys.argv[1], ignore_errors=True)  # A parent that was killed cannot.


def _follow_parent() -> None:
    """However the parent ends, the system closes its end of standard input."""
    os.read(0, 1)
    signal.raise_signal(signal.SIGTERM)


if __name__ == "__main__":
    _serve()

"""Stand-ins for the three providers behind one address on loopback, for free rehearsals.

Each decodes what the real SDK sends, validates it against the device, and simulates it, with
the device's noise at a chosen scale. Importing this loads all three SDKs.
"""

import json
import threading
from collections.abc import Mapping
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Self
from urllib.parse import parse_qs, unquote, urlsplit

from rmn_search.backends.stand_ins import braket, google, ibm
from rmn_search.backends.stand_ins.provider import JobStore, Reply, Request
from rmn_search.errors import SearchError


class StandIns:
    """Serves in background threads while it is entered. Port 0 takes any free one.

    Attributes:
        stores: The jobs of `ibm`, `braket` and `cirq`.
        url: The value for RMN_SEARCH_CLOUD.
    """

    def __init__(self, stores: Mapping[str, JobStore], port: int = 0) -> None:
        self.stores = stores
        try:
            self._http = _Server(("127.0.0.1", port), _Handler)
        except OSError as error:
            raise SearchError(
                "cannot_listen", f"Cannot listen on port {port}: {error}. Try another --port."
            ) from None
        self._http.stand_ins = self
        self.url = f"http://127.0.0.1:{self._http.server_port}"

    def __enter__(self) -> Self:
        self._grpc, self.grpc_port = google.start(self.stores["cirq"])
        threading.Thread(target=self._http.serve_forever, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._http.shutdown()
        self._http.server_close()
        self._grpc.stop(0)

    def answer(self, provider: str, request: Request) -> Reply:
        if provider == "ibm":
            return ibm.answer(self.stores["ibm"], request)
        if provider == "braket":
            return braket.answer(self.stores["braket"], request)
        if (provider, request.path) == ("google", ["port"]):
            return Reply(self.grpc_port)
        if provider == "error-scale":
            return Reply(max(store.error_scale for store in self.stores.values()))
        return Reply("These are rmn-search's stand-ins. Set RMN_SEARCH_CLOUD to this address.", 404)


class _Server(ThreadingHTTPServer):
    # Not an ASGI server, which would not let a connection be dropped without an answer.
    stand_ins: StandIns
    request_queue_size = 128


class _Handler(BaseHTTPRequestHandler):
    server: _Server

    def _serve(self) -> None:
        target = urlsplit(self.path)
        provider, *path = map(unquote, target.path.removeprefix("/").split("/"))
        headers = {name.lower(): value for name, value in self.headers.items()}
        body = self.rfile.read(int(headers.get("content-length", 0)))
        request = Request(self.command, path, parse_qs(target.query), headers, body)
        with suppress(ConnectionError):
            self._send(self.server.stand_ins.answer(provider, request))

    do_GET = do_HEAD = do_POST = do_PUT = _serve

    def _send(self, reply: Reply) -> None:
        body = (reply.body if isinstance(reply.body, str) else json.dumps(reply.body)).encode()
        self.send_response(reply.status)
        headers = {"Content-Type": "application/json", "Content-Length": str(len(body))}
        for name, value in {**headers, **reply.headers}.items():
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)

    def log_message(self, *_: object) -> None:
        return

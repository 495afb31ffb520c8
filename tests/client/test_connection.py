"""The client across a network that fails."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from rmn_search import Client, SearchError
from tests.deployment import free_port

RATE_LIMITED = b'{"title": "", "status": 429, "code": "rate_limited", "detail": "Slow down."}'


@pytest.fixture
def proxy(api):
    """Passes requests on to the service, and spoils the answers listed in `faults`."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests.append(self.headers)
            body = self.rfile.read(int(self.headers["Content-Length"] or 0))
            headers = {name: value for name, value in self.headers.items() if name != "Host"}
            fault = server.faults.pop(0) if server.faults else None
            if fault == 429:
                return self.answer(429, RATE_LIMITED)
            reply = api.request(self.command, self.path, content=body, headers=headers)
            if fault == "cut":
                return self.answer(200, reply.content[:9], length=len(reply.content))
            if fault is None:
                return self.answer(reply.status_code, reply.content)
            return None if fault == "drop" else self.answer(fault, b"<html>A proxy</html>")

        do_POST = do_GET

        def answer(self, status, body, length=None):
            self.send_response(status)
            self.send_header("Content-Length", length or len(body))
            self.send_header("Retry-After", "0")
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.faults, server.requests = [], []
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_a_submission_whose_answers_are_lost_makes_one_job(proxy, client, tag):
    proxy.faults += ["drop", 504, "cut", 429]
    job = Client(proxy.url).submit("110", backend="plane:simulator", tags=[tag])
    assert len(proxy.requests) == 5
    assert [each.id for each in client.jobs(tag=tag)] == [job.id]


def test_giving_up_names_the_key_that_finds_the_job_again(proxy, client, tag):
    proxy.faults.append("drop")
    job = {"oracle": "110", "backend": "plane:simulator", "tags": [tag]}
    with pytest.raises(SearchError, match="may exist") as caught:
        Client(proxy.url, retry_seconds=0).submit(**job)
    again = client.submit(**job, idempotency_key=caught.value.detail.split()[-1].rstrip("."))
    assert [each.id for each in client.jobs(tag=tag)] == [again.id]


def test_a_resend_is_never_repeated(proxy):
    proxy.faults.append(504)
    with pytest.raises(SearchError, match="HTTP 504"):
        Client(proxy.url).resend("some-job")
    assert len(proxy.requests) == 1


def test_an_export_that_is_cut_off_is_an_error(proxy, tmp_path):
    proxy.faults.append("cut")
    with pytest.raises(SearchError, match="Cannot reach"):
        Client(proxy.url).export(tmp_path / "out.csv", tag="none")
    assert list(tmp_path.iterdir()) == []


def test_another_kind_of_server_is_named_as_such(proxy):
    proxy.faults.append(200)
    with pytest.raises(SearchError, match="Check that rmn-search is running"):
        Client(proxy.url).backends()


def test_the_key_is_sent_and_never_shown(proxy, monkeypatch):
    monkeypatch.setenv("RMN_SEARCH_API_KEY", "rmn_secret\n")
    client = Client(proxy.url)
    client.backends()
    assert proxy.requests[0]["Authorization"] == "Bearer rmn_secret"
    assert "secret" not in repr(client)

    unreachable = f"http://me:secret@127.0.0.1:{free_port()}"
    for url, key in [(unreachable, ""), ("me:secret@localhost", ""), (proxy.url, "rmn\nsecret")]:
        with pytest.raises(SearchError) as caught:
            Client(url, key, retry_seconds=10**6).backends()
        assert "secret" not in caught.value.detail

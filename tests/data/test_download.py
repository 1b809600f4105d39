import hashlib
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import rates
from rates.cli import main
from rates.data.sources.catalogue import SOURCES, File, Source
from rates.errors import MissingSourceError

BODY = b"date,new_cases,new_deaths\n2021-01-01,5,1\n2021-01-02,7,0\n"
SHA = hashlib.sha256(BODY).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.seen.append(self.path)
        body = {"/good": BODY, "/cut": BODY, "/wrong": BODY + b"x", "/page": b"<html>"}.get(
            self.path
        )
        if body is None:
            return self.send_error(404)
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:20] if self.path == "/cut" else body)

    def log_message(self, *_):
        pass


@pytest.fixture
def serve(no_data, monkeypatch):
    """Defines the source "trial", with these paths on a loopback server as its addresses."""
    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.seen = []
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("RATES_OFFLINE", "0")
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def define(*paths, sha=SHA):
        urls = tuple(f"http://127.0.0.1:{server.server_port}/{path}" for path in paths)
        monkeypatch.setitem(SOURCES, "trial", Source("", "", (File("trial", "a.csv", sha, urls),)))
        return server.seen

    yield define
    server.shutdown()
    server.server_close()


def state():
    return rates.list_sources().set_index("source").loc["trial"]


@pytest.mark.parametrize("bad", ["absent", "wrong", "cut"])
def test_a_bad_address_is_followed_by_the_mirror_and_then_the_cache_serves(serve, bad):
    seen = serve(bad, "good")
    assert [rates.download("trial")[0].read_bytes() for _ in range(2)] == [BODY, BODY]
    assert seen == [f"/{bad}", "/good"]


@pytest.mark.parametrize(
    ("path", "sha", "cause"),
    [
        ("wrong", SHA, "wrong checksum"),
        ("absent", SHA, "404"),
        ("cut", SHA, "IncompleteRead"),
        ("cut", None, "IncompleteRead"),
        ("page", None, "web page"),
    ],
)
def test_a_failed_download_names_the_cause_and_leaves_no_file(serve, tmp_path, path, sha, cause):
    serve(path, sha=sha)
    with pytest.raises(MissingSourceError, match=cause):
        rates.download("trial")
    assert not [each for each in tmp_path.rglob("*") if each.is_file()]


def test_a_download_shows_progress_on_a_terminal(serve, capsys, monkeypatch):
    serve("good")
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    rates.download("trial")
    assert "100%" in capsys.readouterr().err


def test_offline_asks_no_server(serve, monkeypatch):
    seen = serve("good")
    monkeypatch.setenv("RATES_OFFLINE", "1")
    with pytest.raises(MissingSourceError, match="rates data trial"):
        rates.download("trial")
    assert not seen


def test_a_damaged_local_copy_is_reported_left_alone_and_not_used(serve, tmp_path):
    serve("good")
    local = tmp_path / "data/trial/a.csv"
    local.parent.mkdir(parents=True)
    local.write_text("damaged")
    assert state().state == "damaged"
    with pytest.warns(rates.RatesWarning, match="wrong checksum"):
        assert rates.download("trial")[0].read_bytes() == BODY
    assert local.read_text() == "damaged"


def test_each_download_of_a_current_file_is_recorded(serve, tmp_path):
    serve("good", sha=None)
    assert [main(["data", "trial"]) for _ in range(2)] == [0, 0]
    log = (tmp_path / "cache/trial/downloads.jsonl").read_text().splitlines()
    assert [json.loads(line)["sha256"] for line in log] == [SHA, SHA]
    assert state().downloaded == json.loads(log[-1])["downloaded"]


def test_an_old_current_file_serves_with_a_warning_when_its_server_fails(serve, tmp_path):
    serve("good", sha=None)
    rates.download("trial")
    record = {"downloaded": "2024-01-02T00:00:00+00:00", "sha256": SHA}
    (tmp_path / "cache/trial/downloads.jsonl").write_text(json.dumps(record))
    serve("absent", sha=None)
    with pytest.warns(rates.RatesWarning, match="download of 2024-01-02"):
        assert rates.download("trial")[0].read_bytes() == BODY

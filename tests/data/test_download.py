import hashlib
import json
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import rates
from rates.data.sources import catalogue
from rates.data.sources.catalogue import SOURCES, File, Source
from rates.errors import MissingSourceError
from rates_cli import main
from rates_reader.downloaded import check_current
from tests.helpers import contents

HEADER = b"date,new_cases,new_deaths\n"
ROWS = [b"2021-01-%02d,5,1\n" % day for day in range(1, 21)]
BODY = HEADER + b"".join(ROWS)
SHA = hashlib.sha256(BODY).hexdigest()
PLACES = b"location," + HEADER
PLACES += b"".join(b"Zone %d," % n + row[:-4] + b"50,12\n" for n in range(30) for row in ROWS)
BODIES = {
    "good": BODY,
    "cut": BODY,
    "stall": BODY,
    "crlf": BODY.replace(b"\n", b"\r\n"),
    "wrong": BODY + b"x",
    "page": b"<html>",
    "message": b'{"error": "Too many requests"}',
    "mid-row": BODY[:-3],
    "half": HEADER + b"".join(ROWS[:10]),
    "places": PLACES,
    "last-number": PLACES[:-2],
    "last-row": PLACES[: PLACES.rindex(b"Zone")],
    "last-place": PLACES[: PLACES.index(b"Zone 29,")],
    "longer": BODY + b"2021-01-21,5,1\n",
}


class Handler(BaseHTTPRequestHandler):
    """The path lists the answers to successive requests, as in /drop,503,429:7,good."""

    def do_GET(self):
        answers = self.path[1:].split(",")
        answer = answers[min(self.server.seen.count(self.path), len(answers) - 1)]
        self.server.seen.append(self.path)
        if answer == "drop":
            return
        status, _, retry_after = answer.partition(":")
        body = BODIES.get(answer, b"")
        self.send_response(200 if body else int(status))
        if retry_after:
            self.send_header("Retry-After", retry_after)
        if not answer.startswith("last-"):  # these end when the connection does
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:20] if answer in ("cut", "stall") else body)
        if answer == "stall":
            self.rfile.read()  # until the client gives up

    def do_CONNECT(self):
        self.send_error(407)

    def log_message(self, *_):
        pass


@contextmanager
def running():
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.seen = []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def waits(monkeypatch):
    """The seconds that a download would have waited, each time."""
    seconds = []
    monkeypatch.setattr("rates.data.sources.transfer.sleep", seconds.append)
    monkeypatch.setattr("rates.data.sources.transfer._given_up", {})
    return seconds


@pytest.fixture
def serve(no_data, waits, monkeypatch):
    """Defines the source "trial", with these paths on a loopback server as its addresses."""
    monkeypatch.setenv("RATES_OFFLINE", "0")
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def define(*paths, sha=SHA, port=None):
        urls = tuple(f"http://127.0.0.1:{port or server.server_port}/{path}" for path in paths)
        monkeypatch.setitem(SOURCES, "trial", Source("", "", (File("trial", "a.csv", sha, urls),)))
        return server.seen

    with running() as server:
        yield define


def state():
    return rates.list_sources().set_index("source").loc["trial"]


@pytest.mark.parametrize("bad", ["404", "wrong", "403"])
def test_a_bad_address_is_followed_by_the_mirror_and_then_the_cache_serves(serve, bad):
    seen = serve(bad, "good")
    assert [rates.download("trial")[0].read_bytes() for _ in range(2)] == [BODY, BODY]
    assert seen == [f"/{bad}", "/good"]


@pytest.mark.parametrize(
    ("path", "sha", "cause"),
    [
        ("wrong", SHA, "wrong checksum"),
        ("404", SHA, "404"),
        ("503", SHA, "503"),
        ("cut", SHA, "IncompleteRead"),
        ("cut", None, "IncompleteRead"),
        ("page", None, "not a table"),
    ],
)
def test_a_failed_download_names_the_cause_and_leaves_no_file(serve, tmp_path, path, sha, cause):
    serve(path, sha=sha)
    with pytest.raises(MissingSourceError, match=cause):
        rates.download("trial")
    assert not [each for each in tmp_path.rglob("*") if each.is_file()]


@pytest.mark.parametrize(
    ("answers", "waited"),
    [
        ("drop,good", [1]),
        ("drop,429,503,good", [1, 2, 4]),
        ("cut,cut,cut,good", [1, 2, 4]),
        ("429:3,good", [3]),
    ],
)
def test_a_passing_failure_is_retried_and_said(serve, waits, capsys, answers, waited):
    serve(answers)
    assert rates.download("trial")[0].read_bytes() == BODY
    assert waits == waited
    assert capsys.readouterr().err.count("Trying again") == len(waited)


@pytest.mark.parametrize(
    ("answer", "waited"),
    [("429:60", []), ("503:86400", []), ("503:soon", []), ("429", [1, 2, 4]), ("429:5", [5] * 3)],
)
def test_a_busy_host_is_given_up_for_every_file(serve, waits, capsys, answer, waited):
    seen = serve(answer, "good")
    for _ in range(3):
        with pytest.raises(MissingSourceError, match="try again in some minutes"):
            rates.download("trial")
    assert (waits, seen) == (waited, [f"/{answer}"] * (len(waited) + 1))
    (said,) = [line for line in capsys.readouterr().err.splitlines() if "Giving up" in line]
    assert "127.0.0.1" in said and all(part in said for part in answer.split(":"))


def test_a_host_is_asked_again_after_its_rest(serve, monkeypatch):
    monkeypatch.setattr("rates.data.sources.transfer.REST", 0)
    serve("429:60,good")
    with pytest.raises(MissingSourceError, match="Retry-After: 60"):
        rates.download("trial")
    assert rates.download("trial")[0].read_bytes() == BODY


def test_the_archive_serves_by_checksum_when_the_only_host_is_busy(serve, monkeypatch):
    serve("429:60")
    monkeypatch.setitem(BODIES, SHA, BODY)
    with running() as archive:
        address = f"http://127.0.0.1:{archive.server_port}/{{}}"
        monkeypatch.setattr(catalogue, "SOFTWARE_HERITAGE", address)
        file = catalogue._file("trial", "a.csv", SOURCES["trial"].files[0].urls, SHA)
        monkeypatch.setitem(SOURCES, "trial", Source("", "", [file]))
        assert rates.download("trial")[0].read_bytes() == BODY


def test_only_a_pinned_file_ends_with_the_archive():
    for file in (file for source in SOURCES.values() for file in source.files):
        archived = f"https://archive.softwareheritage.org/api/1/content/sha256:{file.sha256}/raw/"
        assert (file.urls[-1] == archived) == bool(file.sha256)


def test_the_retries_end_and_the_mirror_is_tried(serve):
    seen = serve("drop", "good")
    assert rates.download("trial")[0].read_bytes() == BODY
    assert seen == ["/drop"] * 4 + ["/good"]


def test_without_a_connection_it_fails_at_once(serve, waits):
    with socket.socket() as ours:  # the port is ours, and nothing listens on it
        ours.bind(("127.0.0.1", 0))
        serve("good", port=ours.getsockname()[1])
        with pytest.raises(MissingSourceError, match="no connection"):
            rates.download("trial")
    assert waits == []


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ("page", "not a table"),
        ("message", "not a table of counts"),
        ("mid-row", "cut short"),
        ("half", "10 days, where the last had 20"),
        ("503", "503"),
    ],
)
def test_a_bad_current_file_does_not_replace_the_last(serve, tmp_path, answer, cause):
    serve(f"good,{answer}", sha=None)
    rates.download("trial")
    before = contents(tmp_path)
    with pytest.warns(rates.RatesWarning, match=cause):
        assert rates.download("trial", refresh=True)[0].read_bytes() == BODY
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("answer", "cause"),
    [("last-number", "cut short"), ("last-row", "cut short"), ("last-place", "places: Zone 29")],
)
def test_a_file_without_a_length_that_is_cut_near_its_end_is_refused(serve, answer, cause):
    serve(f"places,{answer}", sha=None)
    rates.download("trial")
    with pytest.warns(rates.RatesWarning, match=cause):
        assert rates.download("trial", refresh=True)[0].read_bytes() == PLACES


def test_a_refresh_takes_the_place_of_a_copy_under_rates_data(serve, tmp_path):
    (own := tmp_path / "data/trial/a.csv").parent.mkdir(parents=True)
    own.write_bytes(BODY)
    serve("longer", sha=None)
    found = [rates.download("trial", refresh=each)[0].read_bytes() for each in (False, True, False)]
    assert found == [BODY, BODIES["longer"], BODIES["longer"]] and own.read_bytes() == BODY


def test_a_longer_current_file_replaces_the_last(serve):
    serve("good,longer", sha=None)
    found = [rates.download("trial", refresh=True)[0].read_bytes() for _ in range(2)]
    assert found == [BODY, BODIES["longer"]]


@pytest.mark.parametrize("fault", [OSError(28, "No space left on device"), KeyboardInterrupt()])
@pytest.mark.parametrize(
    "step", ["rates.data.sources.transfer.transfer", "rates.data.download._record"]
)
def test_a_full_disk_or_an_interrupt_leaves_the_cache_as_it_was(
    serve, tmp_path, monkeypatch, step, fault
):
    serve("good,longer", sha=None)
    rates.download("trial")
    before = contents(tmp_path)

    def fail(*given):
        if step.endswith("transfer"):
            given[1].write_bytes(BODY[:40])
        raise fault

    monkeypatch.setattr(step, fail)
    assert main(["data", "trial"]) == (130 if isinstance(fault, KeyboardInterrupt) else 0)
    assert contents(tmp_path) == before


def test_several_runs_at_once_leave_one_whole_file_and_every_record(serve, tmp_path):
    serve("longer", sha=None)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: rates.download("trial", refresh=True), range(4)))
    found = {path.name: content for path, content in contents(tmp_path).items()}
    assert found.keys() == {"a.csv", "downloads.jsonl"}
    assert found["a.csv"] == BODIES["longer"] and len(found["downloads.jsonl"].splitlines()) == 4
    assert state().state == "present"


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
    serve("404", sha=None)
    with pytest.warns(rates.RatesWarning, match="download of 2024-01-02"):
        assert rates.download("trial")[0].read_bytes() == BODY


def test_a_log_that_a_full_disk_cut_short_still_takes_records(serve, tmp_path):
    serve("good,longer", sha=None)
    rates.download("trial")
    with (tmp_path / "cache/trial/downloads.jsonl").open("a") as log:
        log.write('{"downloaded": "20')
    rates.download("trial", refresh=True)
    assert state().sha256 == hashlib.sha256(BODIES["longer"]).hexdigest()


def test_a_last_copy_that_is_no_table_does_not_hold_back_a_good_one(tmp_path):
    (new := tmp_path / "new.csv").write_bytes(BODY)
    (last := tmp_path / "last.csv").write_bytes(b"Too many requests\n" * 99)
    assert check_current(new, last, has_length=False) is None


def test_a_download_that_stalls_midway_is_retried(serve, monkeypatch):
    monkeypatch.setattr("rates.data.sources.transfer.TIMEOUTS", 0.5)
    seen = serve("stall,good")
    assert (rates.download("trial")[0].read_bytes(), len(seen)) == (BODY, 2)


@pytest.mark.parametrize(("sent", "pinned"), [("crlf", "good"), ("good", "crlf")])
def test_other_line_ends_are_the_same_file(serve, sent, pinned):
    seen = serve(sent, sha=hashlib.sha256(BODIES[pinned]).hexdigest())
    assert [rates.download("trial")[0].read_text() for _ in range(2)] == [BODY.decode()] * 2
    assert (len(seen), state().state) == (1, "present")


@pytest.mark.parametrize("name", ["sars-hong-kong", "ebola-drc", "germany-2023", "china-2020"])
def test_a_copy_with_other_line_ends_gives_the_same_counts(name, real, monkeypatch, tmp_path):
    expected = real(name).to_frame()
    (tmp_path / name).mkdir()
    for path in rates.download(name):
        text = path.read_bytes()
        other = text.replace(b"\r\n", b"\n") if b"\r\n" in text else text.replace(b"\n", b"\r\n")
        (tmp_path / name / path.name).write_bytes(other)
    monkeypatch.setenv("RATES_DATA", str(tmp_path))
    monkeypatch.setenv("RATES_CACHE", str(tmp_path / "cache"))
    assert rates.read(name).to_frame().equals(expected)


def test_a_proxy_that_wants_a_login_is_named(serve, monkeypatch):
    serve("good")
    address = SOURCES["trial"].files[0].urls[0].removesuffix("/good")
    file = File("trial", "a.csv", SHA, (address.replace("http:", "https:"),))
    monkeypatch.setitem(SOURCES, "trial", Source("", "", (file,)))
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("https_proxy", address)
    with pytest.raises(MissingSourceError, match="407: the proxy wants a login; set HTTPS_PROXY"):
        rates.download("trial")


def test_a_source_that_cannot_be_had_says_how_to_go_on(no_data):
    with pytest.raises(MissingSourceError, match=r"copy of your own .* the source who-latest"):
        rates.download("who-2023")

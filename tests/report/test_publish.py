import json
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import rates
from rates_report.render.publish import MANIFEST, publish
from tests.helpers import contents


@pytest.fixture
def put(tmp_path_factory, tmp_path):
    def run(files, formats=("html", "pdf"), said="the same"):
        built = tmp_path_factory.mktemp("built")
        for name, text in files.items():
            (built / name).write_text(text)
        publish(built, tmp_path / "out", formats, said)
        return {
            p.name: text.decode()
            for p, text in contents(tmp_path / "out").items()
            if p.name != MANIFEST
        }

    return run


def test_only_our_own_unchanged_files_are_removed(put, tmp_path):
    put({"index.html": "1", "old.html": "1", "edited.csv": "1"})
    for name in ("notes.txt", "edited.csv"):
        (tmp_path / "out" / name).write_text("mine")
    assert put({"index.html": "2"}) == {
        "index.html": "2",
        "notes.txt": "mine",
        "edited.csv": "mine",
    }


def test_a_file_of_the_users_is_not_overwritten(put, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/index.html").write_text("mine")
    with pytest.raises(rates.RatesError, match="did not write"):
        put({"a.html": "1", "index.html": "1"})
    assert list(contents(tmp_path / "out").values()) == [b"mine"]


def test_a_manifest_cannot_reach_outside_its_folder(put, tmp_path):
    put({"index.html": "1"})
    (tmp_path / "outside").write_text("1")
    manifest = json.loads((tmp_path / "out" / MANIFEST).read_text())
    manifest["files"]["../outside"] = manifest["files"]["index.html"]
    (tmp_path / "out" / MANIFEST).write_text(json.dumps(manifest))
    put({"index.html": "2"})
    assert (tmp_path / "outside").exists()


def test_the_other_format_is_kept_only_if_it_says_the_same(put):
    put({"index.html": "1", "report.pdf": "1"})
    assert put({"index.html": "2"}, ("html",)) == {"index.html": "2", "report.pdf": "1"}
    with pytest.warns(rates.RatesWarning, match="PDF in .* was removed"):
        assert put({"index.html": "3"}, ("html",), "another") == {"index.html": "3"}


def test_a_folder_that_cannot_be_written_is_named_before_the_data_are_read(tmp_path, monkeypatch):
    def refuse(dir):
        assert dir == tmp_path
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("tempfile.TemporaryFile", refuse)  # the superuser may write anywhere
    with pytest.raises(rates.RatesError, match="report cannot be written: Permission denied"):
        rates.render_report(data=tmp_path / "absent.csv", out=tmp_path / "report")


def test_a_failed_copy_changes_nothing(put, tmp_path, monkeypatch):
    put({"a.html": "1", "b.html": "1"})
    before = contents(tmp_path / "out")

    def copy(source, target):
        target.mkdir()
        (target / "a.html").write_text("2")
        raise OSError("disk full")

    monkeypatch.setattr("shutil.copytree", copy)
    with pytest.raises(OSError, match="disk full"):
        put({"a.html": "2", "b.html": "2"})
    assert contents(tmp_path / "out") == before


def test_a_file_that_cannot_be_replaced_undoes_the_others(put, tmp_path, monkeypatch):
    """Windows refuses to move a PDF that is open in a viewer."""
    put({"a.html": "1", "report.pdf": "1"})
    before, replace = contents(tmp_path / "out"), Path.replace

    def refuse(path, target):
        if path.name == "report.pdf":
            raise PermissionError
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(OSError, match=r"report\.pdf cannot be replaced\. If it is open"):
        put({"a.html": "2", "new.html": "2", "report.pdf": "2"})
    assert contents(tmp_path / "out") == before


def test_an_interrupt_among_the_last_steps_leaves_the_last_report(put, tmp_path, monkeypatch):
    put({"a.html": "1", "b.html": "1"})
    replace = Path.replace

    def interrupt(path, target):
        replace(path, target)
        if path.parts[-2:] == ("new", "a.html"):
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Path, "replace", interrupt)
    with pytest.raises(KeyboardInterrupt):
        put({"a.html": "2", "b.html": "2"})
    found = {path.name: text for path, text in contents(tmp_path / "out").items()}
    assert found.pop(MANIFEST) and found == {"a.html": b"1", "b.html": b"1"}


def test_several_runs_at_once_leave_the_whole_of_one(tmp_path):
    out, runs = tmp_path / "out", [tmp_path / str(number) for number in range(6)]
    for built in runs:
        built.mkdir()
        for name in (*range(30), f"only-{built.name}"):
            (built / f"{name}.html").write_text(built.name)
    with ThreadPoolExecutor(len(runs)) as pool:
        list(pool.map(lambda built: publish(built, out, ("html",), ""), runs))
    found = {path.name: text for path, text in contents(out).items()}
    assert json.loads(found.pop(MANIFEST))["files"].keys() == found.keys()
    assert len(found) == 31 and len(set(found.values())) == 1

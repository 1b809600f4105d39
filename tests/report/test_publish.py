import json

import pytest

import rates
from rates.report.render.publish import MANIFEST, publish
from tests.helpers import contents


@pytest.fixture
def put(tmp_path_factory, tmp_path):
    def run(files, formats=("html", "pdf")):
        built = tmp_path_factory.mktemp("built")
        for name, text in files.items():
            (built / name).write_text(text)
        publish(built, tmp_path / "out", formats)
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


def test_the_other_format_is_kept_with_a_warning(put):
    put({"index.html": "1", "report.pdf": "1"})
    with pytest.warns(rates.RatesWarning, match="PDF in .* earlier run"):
        assert put({"index.html": "2"}, ("html",)) == {"index.html": "2", "report.pdf": "1"}


def test_a_failed_copy_changes_nothing(put, tmp_path, monkeypatch):
    put({"a.html": "1", "b.html": "1"})
    before = contents(tmp_path / "out")

    def copy(source, target):
        target.write_text("2")
        if source.name == "b.html":
            raise OSError("disk full")

    monkeypatch.setattr("shutil.copyfile", copy)
    with pytest.raises(OSError, match="disk full"):
        put({"a.html": "2", "b.html": "2"})
    assert contents(tmp_path / "out") == before

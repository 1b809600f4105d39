import os
import re
import subprocess
import sys
import zipfile

import pytest

from tests.helpers import NEED_NO_DATA, ROOT, html_text, pdf_text


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder with the wheel unpacked in it."""
    built = tmp_path_factory.mktemp("wheel")
    command = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", built]
    subprocess.run(command, cwd=ROOT, check=True)
    zipfile.ZipFile(next(built.glob("*.whl"))).extractall(built / "site")
    return built / "site"


def run(site, folder, *arguments):
    return subprocess.run(
        [sys.executable, "-m", "rates", *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
    )


def test_a_wheel_finds_the_reproductions_and_the_named_sources(site, tmp_path, no_data):
    done = run(site, tmp_path, "verify", "--format=csv")
    assert done.returncode == 0 and re.search(r"lags/mean.*exact", done.stdout), done.stderr
    assert "ebola-drc" in run(site, tmp_path, "data").stdout


def test_a_wheel_renders_the_book_in_an_empty_folder_without_data(site, tmp_path, no_data):
    (folder := tmp_path / "empty").mkdir()
    done = run(site, folder, "report", "--engine", "builtin")
    assert done.returncode == 0, done.stderr
    assert "incomplete, for lack of jhu-2022" in done.stderr.splitlines()[-1]
    assert [path.name for path in folder.iterdir()] == ["_book"]
    assert "The pooled rate is 12/" in html_text(folder / "_book/method.html")
    for stored in (ROOT / "analysis/results").glob("*.md"):
        page, text = folder / f"_book/{stored.stem}.html", stored.read_text("utf-8")
        labels = set(re.findall(r'(?:\{#|<div id=")((?:fig|tbl)-[\w-]+)', text))
        assert set(re.findall(r'<figure id="([^"]+)"', page.read_text("utf-8"))) == labels
        needs_no_data = stored.stem in NEED_NO_DATA
        assert ("This chapter was not recomputed" in html_text(page)) != needs_no_data
    assert "SARS killed 17.0% of its cases" in html_text(folder / "_book/sars.html")
    assert len(list(folder.glob("_book/figures/*"))) == len(list(ROOT.glob("figures/*")))
    assert "False" not in pdf_text(folder / "_book/report.pdf")

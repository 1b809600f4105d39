import os
import re
import subprocess
import sys
import zipfile

from tests.helpers import NEED_NO_DATA, ROOT, html_text, pdf_text


def test_a_wheel_renders_the_book_in_an_empty_folder_without_data(tmp_path, no_data):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
    )
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    (folder := tmp_path / "empty").mkdir()
    done = subprocess.run(
        [sys.executable, "-m", "rates", "report", "--engine", "builtin"],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(tmp_path / "site")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "incomplete, for lack of jhu-2022" in done.stderr.splitlines()[-1]
    assert [path.name for path in folder.iterdir()] == ["_book"]
    assert "Australia has 32,895 cases" in html_text(folder / "_book/method.html")
    for stored in (ROOT / "analysis/results").glob("*.md"):
        page, text = folder / f"_book/{stored.stem}.html", stored.read_text("utf-8")
        labels = set(re.findall(r'(?:\{#|<div id=")((?:fig|tbl)-[\w-]+)', text))
        assert set(re.findall(r'<figure id="([^"]+)"', page.read_text("utf-8"))) == labels
        needs_no_data = stored.stem in NEED_NO_DATA
        assert ("This chapter was not recomputed" in html_text(page)) != needs_no_data
    assert "SARS killed 17.0% of its cases" in html_text(folder / "_book/sars.html")
    assert len(list(folder.glob("_book/figures/*"))) == len(list(ROOT.glob("figures/*")))
    assert "False" not in pdf_text(folder / "_book/report.pdf")

"""The real command, when it is stopped or its disk is full."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

import rates
from rates.parallel import cores
from tests.helpers import contents, outbreak, use_chapters, wave

pytestmark = pytest.mark.skipif(os.name != "posix", reason="It needs POSIX signals and limits.")

PATIENCE_SECONDS = 120  # only so that a fault cannot hang the tests
WAITING_CHAPTER = """# One {#sec-trial}

```{python}
import os, pathlib, subprocess, sys, time
subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
pathlib.Path(os.environ["STARTED"]).touch()
time.sleep(600)
```
"""


def start(*arguments, **options):
    line = [sys.executable, "-m", "rates", *map(str, arguments)]
    return psutil.Popen(line, stderr=subprocess.PIPE, text=True, **options)


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def stop(command, number):
    """Signal the command alone. It must end quietly, and take its helpers with it."""
    helpers = command.children(recursive=True)
    command.send_signal(number)
    _, errors = command.communicate(timeout=PATIENCE_SECONDS)
    assert command.returncode == 130 and "Traceback" not in errors
    assert len(helpers) >= 2
    wait_until(lambda: all(map(has_ended, helpers)))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_stopped_render_leaves_the_last_report(project, no_data, monkeypatch, tmp_path, number):
    use_chapters(project, one="# One {#sec-trial}\n\nNothing.\n")
    rates.render_report(engine="builtin")
    before = contents(project / "_book")
    use_chapters(project, one=WAITING_CHAPTER)
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    monkeypatch.setenv("STARTED", str(project / "started"))
    command = start("report", "--engine", "builtin")
    wait_until((project / "started").exists)
    stop(command, number)
    assert contents(project / "_book") == before
    assert not [path for path in scratch.iterdir() if path.is_dir()]


@pytest.mark.skipif(cores() == 1, reason="One core gets no helper processes.")
def test_a_stopped_estimate_leaves_the_last_table(tmp_path):
    counts = outbreak([wave(600, 3 + n % 40, 300, 200) for n in range(200)], 0.03, 1)
    counts.to_frame().to_csv(source := tmp_path / "counts.csv", index=False)
    (output := tmp_path / "rates.csv").write_text("the last table")
    before = contents(tmp_path)
    options = ["--method=two-stage", "--solver=exact", "--start=2021-01-04", "--output", output]
    command = start("estimate", source, *options)
    wait_until(lambda: len(command.children()) > cores())
    stop(command, signal.SIGINT)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    "arguments",
    [
        ["estimate", "example", "--method=two-stage", "--output=_book/index.html"],
        ["report", "--engine=builtin"],
    ],
)
def test_a_full_disk_is_an_error_that_changes_nothing(project, no_data, arguments):
    import resource

    use_chapters(project, one="# One {#sec-trial}\n\nNothing.\n")
    rates.render_report(engine="builtin")
    before = contents(project)
    # A limit on the size of files makes writes fail part of the way through, as a full disk does.
    command = start(
        *arguments, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
    )
    _, errors = command.communicate(timeout=PATIENCE_SECONDS)
    assert command.returncode in (1, 2) and errors.startswith("Error: ") and len(errors) < 400
    assert contents(project) == before

"""The program that runs a render's chapters, each in an IPython shell and a process of its own.

Loading the libraries is most of a short chapter's time. So on Linux they are loaded once, here, and
each chapter's process is a fork. The jobs come on standard input, and the number of each goes to
standard output once its process has ended.
"""

import io
import multiprocessing
import os
import pickle
import sys
from contextlib import redirect_stdout, suppress
from importlib import import_module
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any, NamedTuple

import psutil
from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import InteractiveShell
from matplotlib.figure import Figure
from traitlets.config import Config

from rates.errors import MissingSourceError, RenderError
from rates_report.cache import code_checksum
from rates_report.render.chapter import Code
from rates_report.render.computed import PRINTED, Output
from rates_report.render.figures import png_and_svg

_LIBRARIES = (
    "matplotlib.pyplot",
    "scipy.stats",
    "seaborn",
    "rates_outbreak.plots",
    "rates_reader.own",
)
_outputs: list[Output] = []  # of the code that is running


class Job(NamedTuple):
    """``result`` gets a pickle of the outputs of each piece of code, or of the error."""

    chapter: str
    code: list[Code]
    result: Path


class _Printed(io.TextIOBase):
    def write(self, text: str) -> int:
        if _outputs and PRINTED in _outputs[-1]:
            _outputs[-1][PRINTED] += text
        elif text:
            _outputs.append({PRINTED: text})
        return len(text)


class _Displayed(DisplayPublisher):
    def publish(self, data: Output, *_: Any, **__: Any) -> None:
        _outputs.append(data)


class _Returned(DisplayHook):
    def write_output_prompt(self) -> None:
        pass

    def write_format_data(self, format_dict: Output, md_dict: Any = None) -> None:
        _outputs.append(format_dict)


def _execute(job: Job) -> list[list[Output]] | Exception:
    shell = InteractiveShell.instance(
        config=Config(HistoryManager={"enabled": False}, InlineBackend={"figure_formats": set()}),
        display_pub_class=_Displayed,
        displayhook_class=_Returned,
        colors="nocolor",
    )
    formatter, outputs = shell.display_formatter.mimebundle_formatter, []  # type: ignore[union-attr]
    for piece in job.code:
        formatter.for_type(Figure, png_and_svg(piece))
        with redirect_stdout(_Printed()):
            ran = shell.run_cell(piece.source)
        if isinstance(ran.error_in_exec, MissingSourceError):
            return ran.error_in_exec
        if not ran.success:
            trace = _outputs[-1].get(PRINTED, "") if _outputs else repr(ran.error_in_exec)
            return RenderError(f"The chapter {job.chapter} failed at line {piece.line}.\n{trace}")
        outputs.append(_outputs.copy())
        _outputs.clear()
    shell.user_ns.clear()  # this closes any file that the chapter left open
    return outputs


def kill_descendants(process: int) -> None:
    with suppress(psutil.Error):
        for child in psutil.Process(process).children(recursive=True):
            with suppress(psutil.Error):
                child.kill()


def _run(job: Job) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    os.environ["QUARTO_DOCUMENT_FILE"] = Path(job.chapter).name  # as Quarto tells a chapter
    job.result.write_bytes(pickle.dumps(_execute(job)))
    kill_descendants(os.getpid())
    os._exit(0)


def main(jobs: list[Job], cores: int) -> None:
    for name in _LIBRARIES:
        import_module(name)
    code_checksum()  # once for all the forks
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    waiting = list(enumerate(jobs))
    running: dict[Any, tuple[int, Any]] = {}
    while waiting or running:
        if waiting and len(running) < cores:
            number, job = waiting.pop()
            process = context.Process(target=_run, args=(job,))
            process.start()
            running[process.sentinel] = number, process
        else:
            number, _ = running.pop(wait(running)[0])
            print(number, flush=True)


if __name__ == "__main__":
    main(*pickle.load(sys.stdin.buffer))

"""Running a book's chapters, several at a time. One that lacks its source is shown as stored."""

import os
import pickle
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from rates.data.download import cache_folder, data_folder
from rates.errors import MissingSourceError, RenderError
from rates.parallel import cores
from rates_report.cache import package_folders
from rates_report.render import stored, worker
from rates_report.render.book import Book, Chapter
from rates_report.render.chapter import Code
from rates_report.render.computed import Computed
from rates_report.settings import Settings


def chapter_environment(book: Book, renderer: str, fresh: bool) -> dict[str, str]:
    """The chapters run in a copy of the book, so each path is whole. They download nothing."""
    homes = dict.fromkeys(str(package.parent) for package in package_folders())
    ours = {
        "RATES_SCRATCH": str(book.folder.parent),
        "RATES_FRESH": "1" if fresh else "",
        "RATES_ENGINE": renderer,
        "RATES_DATA": str(data_folder()),
        "RATES_CACHE": str(cache_folder()),
        "RATES_OFFLINE": "1",
        "QUARTO_PROFILE": book.profile,
        "QUARTO_PYTHON": sys.executable,
        "PYTHONPATH": os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), *homes])),
        # Neither the user's start-up files nor their choice of backend may change the figures.
        "IPYTHONDIR": str(book.folder.parent),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    }
    if book.profile == "papers":  # other chapters fill the other cores
        ours["RATES_CORES"] = ours["OPENBLAS_NUM_THREADS"] = "1"
    return {**os.environ, **ours}


def _results(
    jobs: list[worker.Job], folder: Path, environment: Mapping[str, str]
) -> Iterator[tuple[str, Any]]:
    """Each chapter's path with its outputs or its error, as they come."""
    with subprocess.Popen(
        [sys.executable, "-m", worker.__name__],
        cwd=folder,
        env=environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    ) as process:
        assert process.stdin and process.stdout
        try:
            pickle.dump((jobs, cores()), process.stdin)
            process.stdin.close()
            for _ in jobs:
                if not (number := process.stdout.readline()):
                    raise RenderError("The process that runs the chapters ended abruptly.")
                job = jobs[int(number)]
                if not job.result.is_file():
                    raise RenderError(f"The chapter {job.chapter} ended its process abruptly.")
                yield job.chapter, pickle.loads(job.result.read_bytes())
        finally:
            worker.kill_descendants(process.pid)
            process.kill()


def run_chapters(
    book: Book,
    parts: Mapping[Chapter, list[str | Code]],
    settings: Settings,
    environment: Mapping[str, str],
    strict: bool,
) -> dict[Chapter, Computed]:
    """They start from the last, so that the home page finds the others' results in the cache."""
    jobs = [
        worker.Job(chapter.path, code, book.folder.parent / f"{chapter.name}.outputs")
        for chapter, own in parts.items()
        if (code := [part for part in own if isinstance(part, Code)])
    ]
    results = {}
    with closing(_results(jobs, book.folder, environment)) as coming:  # type: ignore[type-var]
        for path, result in coming:
            if isinstance(result, RenderError) or (strict and isinstance(result, Exception)):
                raise result
            results[path] = result
            print(f"[{len(results)}/{len(jobs)}] {path}", file=sys.stderr)

    def computed(chapter: Chapter) -> Computed:
        result = results.get(chapter.path, [])
        if isinstance(result, MissingSourceError):
            return stored.load(book, chapter, result, settings.papers)
        return Computed.of(chapter.name, parts[chapter], result)

    return {chapter: computed(chapter) for chapter in parts}

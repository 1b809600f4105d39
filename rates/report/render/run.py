"""Running every chapter of a book once, several at a time."""

import sys
from concurrent.futures import ThreadPoolExecutor, wait

from rates.atomic import write_bytes
from rates.errors import MissingSourceError
from rates.parallel import cores
from rates.report.render import stored
from rates.report.render.book import Book, Chapter
from rates.report.render.chapter import Code, parse
from rates.report.render.computed import FIGURES, Computed
from rates.report.render.execute import Kernels, execute


def run_chapters(
    book: Book, environment: dict[str, str], papers: bool, strict: bool
) -> dict[Chapter, Computed]:
    """Each chapter as computed now, or as stored if its source is missing and not ``strict``."""
    # Every chapter is parsed first, so that a mistake in the last does not wait for the others.
    parts = {each: list(parse(book.sources[each], each.path)) for each in book.chapters}
    order = [*book.chapters[1:], book.chapters[0]]  # the home page reuses the others' results

    kernels = Kernels()

    def run(chapter: Chapter) -> Computed:
        sys.stderr.write(f"[{order.index(chapter) + 1}/{len(order)}] {chapter.path}\n")
        code = [part for part in parts[chapter] if isinstance(part, Code)]
        try:
            outputs = iter(execute(code, chapter.path, book.folder, environment, kernels))
        except MissingSourceError as error:
            if strict:
                raise
            return stored.load(book, chapter, error, papers)
        computed = Computed(chapter.name)
        for part in parts[chapter]:
            computed.add(part, next(outputs) if isinstance(part, Code) else ())
        return computed

    with ThreadPoolExecutor(cores()) as pool:
        running = [pool.submit(run, chapter) for chapter in order]
        try:
            done = {chapter: each.result() for chapter, each in zip(order, running, strict=True)}
        except BaseException:
            started = [each for each in running if not each.cancel()]
            while wait(started, timeout=0.2).not_done:
                kernels.kill()
            raise
    for computed in done.values():
        for name, png in computed.figures.items():
            write_bytes(book.folder / FIGURES / name, png)
    return {chapter: done[chapter] for chapter in book.chapters}

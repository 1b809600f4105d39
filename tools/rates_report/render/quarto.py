"""Setting the book with Quarto, strictly: an unresolved reference fails."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import yaml

from rates.errors import RatesError, RenderError, typed
from rates_report.display import escape
from rates_report.render.book import WORD_STYLES, Book, Chapter
from rates_report.render.chapter import Code, parse
from rates_report.render.computed import Computed

OLDEST = (1, 9, 17)  # the first that sets books with Typst
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_UNRESOLVED = re.compile(
    r"Unable to resolve crossref @(\S+)|Citeproc: citation (\S+) not found|label `?<(\S+)>`? does "
    r"not exist"
)


def find() -> tuple[str, str] | None:
    """The command and version of a Quarto that is new enough, also from this environment's pip."""
    folders = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    if not (command := shutil.which("quarto", path=folders)):
        return None
    version = subprocess.run([command, "--version"], capture_output=True, text=True).stdout.strip()
    return (command, version) if tuple(map(int, re.findall(r"\d+", version))) >= OLDEST else None


def _require() -> tuple[str, str]:
    if not (found := find()):
        oldest = ".".join(map(str, OLDEST))
        raise RatesError(
            f"Quarto {oldest} or later is not installed. Install it, or use "
            f"{typed(engine='builtin')}."
        )
    return found


def describe() -> str:
    return f"Quarto {_require()[1]}"


def parts_to_run(book: Book) -> dict[Chapter, list[str | Code]]:
    """The chapters that we can run, once and side by side. Quarto runs the others itself."""
    config = yaml.safe_load((book.folder / "_quarto.yml").read_text("utf-8"))
    has_other_options = config.get("execute", {}).keys() - {"warning", "daemon"}
    parts = {}
    for chapter, text in book.sources.items():
        if has_other_options or not chapter.path.endswith(".qmd"):
            continue
        with suppress(RenderError):
            parts[chapter] = list(parse(text, chapter.path))
    return parts


def page(chapter: Chapter) -> str:
    return Path(chapter.path).with_suffix(".html").as_posix()


def _put_in_place(
    book: Book, chapters: Mapping[Chapter, Computed], formats: tuple[str, ...]
) -> None:
    """In the copy of the book, the chapters that have run become their results."""
    for chapter, computed in chapters.items():
        text = f"---\nengine: markdown\n---\n\n{computed.markdown}"
        (book.folder / chapter.path).write_text(text, "utf-8")
    config = yaml.safe_load((book.folder / "_quarto.yml").read_text("utf-8"))
    if "docx" in formats:
        config["format"] = {"docx": {"toc": False, "echo": False, "reference-doc": WORD_STYLES}}
    (book.folder / "_quarto.yml").write_text(yaml.safe_dump(config), "utf-8")

    path = book.folder / f"_quarto-{book.profile}.yml"
    profile = yaml.safe_load(path.read_text("utf-8"))
    written = Book.load(book.folder, book.profile)  # which keeps the form of its authors' list
    for name in ("title", "subtitle", "author"):
        if getattr(book, name) != getattr(written, name):
            profile["book"][name] = escape(getattr(book, name))
    if "docx" in formats:
        profile.pop("format", None)
    path.write_text(yaml.safe_dump(profile), "utf-8")


def render(
    book: Book,
    chapters: Mapping[Chapter, Computed],
    formats: tuple[str, ...],
    out: Path,
    environment: Mapping[str, str],
) -> None:
    _put_in_place(book, chapters, formats)
    command = [_require()[0], "render", "--profile", book.profile, "--output-dir", out.name]
    if len(formats) == 1:
        command += ["--to", "typst" if formats == ("pdf",) else formats[0]]
    done = subprocess.run(
        command,
        cwd=book.folder,
        env=environment,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    log = _COLOUR.sub("", done.stdout + done.stderr)
    if unresolved := _UNRESOLVED.search(log):
        label = next(filter(None, unresolved.groups()))
        cited = re.compile(rf"@{re.escape(label)}(?![\w-])")
        users = [each.path for each, text in book.sources.items() if cited.search(text)]
        raise RenderError(
            f"The chapter {' and '.join(users)} has the unresolved reference @{label}."
        )
    if done.returncode:
        raise RenderError(f"Quarto failed. Its last lines were:\n{log[-4000:]}")

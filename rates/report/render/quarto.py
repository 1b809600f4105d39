"""The book through Quarto itself, held to the same standard: an unresolved reference fails."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from rates.errors import RenderError
from rates.report.render.book import Book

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


def _users(book: Book, label: str) -> str:
    texts = {
        chapter.path: (book.folder / chapter.path).read_text("utf-8") for chapter in book.chapters
    }
    return " and ".join(
        path for path, text in texts.items() if re.search(rf"@{re.escape(label)}(?![\w-])", text)
    )


def render(book: Book, formats: tuple[str, ...], out: Path, environment: dict[str, str]) -> None:
    found = find()
    assert found is not None
    command = [found[0], "render", "--profile", book.profile, "--output-dir", out.name]
    if len(formats) == 1:
        command += ["--to", {"pdf": "typst"}.get(formats[0], "html")]
    environment = environment | {
        "QUARTO_PYTHON": sys.executable,
        "RATES_ENGINE": f"Quarto {found[1]}",
    }
    log, chapter = [], book.chapters[0].path
    with subprocess.Popen(
        command,
        cwd=book.folder,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    ) as process:
        for line in process.stdout or ():
            log.append(_COLOUR.sub("", line))
            if step := re.search(r"\[ *\d+/\d+\] (\S+\.qmd)", log[-1]):
                chapter = step[1]
                print(step[0], file=sys.stderr)
    if unresolved := _UNRESOLVED.search("".join(log)):
        label = next(filter(None, unresolved.groups()))
        raise RenderError(
            f"The chapter {_users(book, label) or chapter} has the unresolved reference @{label}."
        )
    if process.returncode:
        raise RenderError(f"Quarto failed at the chapter {chapter}.\n{''.join(log[-60:])}")

"""Pandoc's one long page, cut into a page a chapter, with navigation and a search."""

import json
import re
import shutil
from html import escape, unescape
from pathlib import Path
from string import Template
from urllib.parse import unquote

from rates.errors import RenderError
from rates_report.render.book import PDF, Book
from rates_report.render.pandoc import BETWEEN_CHAPTERS

_HERE = Path(__file__).parent
_ANCHOR = re.compile(r'href="#([^"]+)"')
_LOCAL = re.compile(r'\b(src|href)="/([^"]+)"')
_SECTION = re.compile(r'<h[123][^>]* id="([^"]+)"[^>]*>(.*?)</h.*?(?=<h[123][^>]* id=|\Z)', re.S)
_NOT_PROSE = re.compile(
    r'<details class="code-fold">.*?</details>|<annotation.*?</annotation>|<[^>]+>', re.S
)


def _words(html: str) -> str:
    return " ".join(unescape(_NOT_PROSE.sub("", html)).split())


def _heading(body: str, path: str) -> str:
    if not (found := re.search(r"<h1[^>]*>(.*?)</h1>", body, re.S)):
        raise RenderError(f"The chapter {path} does not begin with a heading.")
    return found[1]


def _contents(book: Book, headings: list[str], current: int, with_pdf: bool) -> str:
    lines, part = [], ""
    for at, chapter in enumerate(book.chapters):
        if chapter.part != part:
            part = chapter.part
            lines.append(f"<p>{escape(part)}</p>" if part else "<hr>")
        here = ' aria-current="page"' * (at == current)
        lines.append(f'<a href="{chapter.name}.html"{here}>{headings[at]}</a>')
    return "\n".join(lines + [f'<hr><a href="{PDF}">The report as PDF</a>'] * with_pdf)


def _copy(name: str, folder: Path, out: Path, path: str) -> None:
    if ".." in Path(name).parts or not (folder / name).is_file():
        raise RenderError(
            f"The chapter {path} has a link to /{name}, which is no file of the book."
        )
    (out / name).parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(folder / name, out / name)


def write_site(book: Book, html: str, out: Path, with_pdf: bool) -> None:
    bodies, pages = html.split(BETWEEN_CHAPTERS)[1:], [f"{c.name}.html" for c in book.chapters]
    headings = [_heading(body, c.path) for body, c in zip(bodies, book.chapters, strict=True)]
    homes = {
        name: pages[at]
        for at, body in enumerate(bodies)
        for name in re.findall(r'\bid="([^"]+)"', body)
    }
    template = Template((_HERE / "page.html").read_text("utf-8"))
    for at, chapter in enumerate(book.chapters):
        body = _ANCHOR.sub(lambda link: f'href="{homes.get(link[1], "")}#{link[1]}"', bodies[at])
        for _, name in _LOCAL.findall(body):
            _copy(unquote(unescape(name)), book.folder, out, chapter.path)
        above = escape(chapter.part if at else f"{book.subtitle} · {book.author}")
        neighbours = [
            f'<a rel="{rel}" href="{pages[other]}">{form.format(headings[other])}</a>'
            for rel, other, form in (("prev", at - 1, "← {}"), ("next", at + 1, "{} →"))
            if 0 <= other < len(pages)
        ]
        page = template.substitute(
            title=escape(book.title),
            heading=escape(_words(headings[at])),
            contents=_contents(book, headings, at, with_pdf),
            body=f'<p class="part">{above}</p>' + _LOCAL.sub(r'\1="\2"', body),
            neighbours="".join(neighbours),
        )
        (out / pages[at]).write_text(page, "utf-8")
    styles = (_HERE / "book.css", book.folder / "analysis/style/shared.css")
    (out / "book.css").write_bytes(b"\n".join(path.read_bytes() for path in styles))
    sections = [
        {"href": f"{page}#{found[1]}", "heading": _words(found[2]), "text": _words(found[0])}
        for page, body in zip(pages, bodies, strict=True)
        for found in _SECTION.finditer(body)
    ]
    # A script, since a page that is opened from a file may not fetch JSON.
    search = (_HERE / "search.js").read_text("utf-8")
    (out / "search.js").write_text(f"const SECTIONS = {json.dumps(sections)};\n{search}", "utf-8")

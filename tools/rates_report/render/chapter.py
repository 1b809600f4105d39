"""A chapter's source, cut into prose, inline code and cells."""

import re
import textwrap
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import yaml

from rates.errors import RenderError


class _Values(NamedTuple):
    """Those that an option takes."""

    in_words: str
    allow: Callable[[Any], bool]


_TEXT = _Values("text", lambda value: isinstance(value, str))
_SWITCH = _Values("true or false", lambda value: isinstance(value, bool))
_INCHES = _Values(
    "inches, from 1 to 20", lambda value: type(value) in (int, float) and 1 <= value <= 20
)
_SIZE = {"fig-width": _INCHES, "fig-height": _INCHES}
OPTIONS = {
    **dict.fromkeys(("label", "fig-cap", "fig-alt", "tbl-cap"), _TEXT),
    **_SIZE,
    "code-fold": _SWITCH,
    "echo": _SWITCH,
    "include": _SWITCH,
    "output": _Values("true or false or asis", lambda value: value in (True, False, "asis")),
    "tags": _Values("[parameters]", lambda value: value == ["parameters"]),
}
_FRONT_MATTER_OPTIONS = {
    "title": _TEXT,
    "jupyter": _TEXT,
    **_SIZE,
    "execute": _Values("`freeze: true`", lambda value: value == {"freeze": True}),
}

_FRONT_MATTER = re.compile(r"---\n(.*?)\n---\n", re.S)
FENCE = r"^ *(?P<fence>```+|~~~+)(?P<info>[^`\n]*)\n(?P<body>.*?)^ *(?P=fence)[`~]* *$"
_CODE = re.compile(
    rf"{FENCE}|(?P<unclosed>^ *```+ *\{{python\}})|(?<!`)`\{{python\}}[ \t](?P<inline>[^`]+)`",
    re.M | re.S,
)
_INCLUDE = re.compile(r"^ *\{\{< *(include|embed) ", re.M)
USE_QUARTO = "For the rest of Quarto's syntax, install Quarto and use it as the engine."
_OPTION_MARK = re.compile(r"^# ?\| ?", re.M)


@dataclass(frozen=True)
class Code:
    """A cell, or an expression in the text. ``line`` is where it starts in the chapter."""

    source: str
    line: int
    inline: bool = False
    options: dict[str, Any] = field(default_factory=dict)


def _options(text: str, known: dict[str, _Values], path: str, first_line: int) -> dict[str, Any]:
    try:
        options = yaml.safe_load(text) or {}
    except yaml.YAMLError:
        options = None
    if not isinstance(options, dict):
        raise RenderError(
            f"The chapter {path}, line {first_line}: write each option as `name: value`, with "
            "quotes around a value that has a colon."
        )
    for name, value in options.items():
        found = re.search(rf"^{re.escape(str(name))}\s*:", text, re.M)
        line = first_line + text.count("\n", 0, found.start() if found else 0)
        where = f"The chapter {path}, line {line}: the option `{name}`"
        if name not in known:
            raise RenderError(
                f"{where} is not known. The options are {', '.join(known)}. {USE_QUARTO}"
            )
        if not known[name].allow(value):
            raise RenderError(
                f"{where} is {value!r}, and must be {known[name].in_words}. {USE_QUARTO}"
            )
        if "`{python}" in str(value):
            raise RenderError(f"{where} cannot hold inline code. Use a div with a caption.")
    return options


def _cell(info: str, body: str, path: str, line: int, size: dict[str, Any]) -> Code:
    if info != "{python}":
        raise RenderError(
            f"The chapter {path}, line {line}: the cell {info} is not known. Open a cell with "
            f"{{python}}, and put its options on lines that begin with #|. {USE_QUARTO}"
        )
    lines = textwrap.dedent(body).splitlines()
    marked = next((at for at, each in enumerate(lines) if not _OPTION_MARK.match(each)), len(lines))
    written = _OPTION_MARK.sub("", "\n".join(lines[:marked]))
    options = _options(written, OPTIONS, path, line + 1)
    return Code("\n".join(lines[marked:]).strip("\n"), line, options=size | options)


def parse(text: str, path: str) -> Iterator[str | Code]:
    """The chapter's parts in order. A title in the front matter becomes its heading."""
    if found := _INCLUDE.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise RenderError(
            f"The chapter {path}, line {line}: `{found[1]}` is not known. {USE_QUARTO}"
        )
    done, size = 0, {}
    if front := _FRONT_MATTER.match(text):
        done = front.end()
        options = _options(front[1], _FRONT_MATTER_OPTIONS, path, 2)
        size = {name: options[name] for name in _SIZE if name in options}
        if title := options.get("title"):
            yield f"# {title}\n\n"
    for found in _CODE.finditer(text, done):
        line, info = text.count("\n", 0, found.start()) + 1, (found["info"] or "").strip()
        if found["unclosed"]:
            raise RenderError(f"The chapter {path}, line {line}: this cell is never closed.")
        if found["inline"] or re.fullmatch(r"\{\w[^}]*\}", info):
            yield text[done : found.start()]
            done = found.end()
            if found["inline"]:
                yield Code(found["inline"].strip(), line, inline=True)
            else:
                yield _cell(info, found["body"], path, line, size)
    yield text[done:]

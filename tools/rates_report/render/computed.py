"""A chapter that has run, as plain Markdown and figures. Either engine can set that.

A cell becomes a code block of class ``cell-code`` and a div of class ``cell-result``.
"""

import ast
import base64
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rates.atomic import write_bytes
from rates_report.display import escape
from rates_report.render.chapter import Code

Output = dict[str, Any]  # by MIME type, as in Jupyter
PRINTED = "stdout"
FIGURES = "figures"
_TEXT_INCHES = 7  # a narrower figure takes its share of the width
_FIGURE_LABEL = re.compile(r'(?:#|<div id=")fig-([\w-]+)')
_PLOT_OBJECTS = ("<", "[<", "(<", "Text(", "[Text(")  # what a plotting call returns


def vectors_of(png: Path) -> Path:
    """The same figure as a vector file. shared.lua puts it into the PDF, and links to it."""
    return png.with_suffix(".svg")


def _fenced(text: str, attributes: str = "") -> str:
    fence = "`" * max([2, *map(len, re.findall("`+", text))]) + "`"
    return f"{fence}{attributes}\n{text.rstrip()}\n{fence}"


def _inline(outputs: Sequence[Output]) -> str:
    data = outputs[-1] if outputs else {}
    if "text/markdown" in data:
        return data["text/markdown"]
    plain = re.sub(r"^np\.(?:\w+\((.*)\)|(True|False)_)$", r"\1\2", data.get("text/plain", ""))
    with suppress(ValueError, SyntaxError):
        plain = str(ast.literal_eval(plain))  # a string without its quotes
    return " " * plain[:1].isspace() + escape(plain) + " " * plain[1:][-1:].isspace()


@dataclass
class Computed:
    """``figures`` holds each PNG, and its SVG if it has one, by the file's name.

    ``stored`` says that it could not run, and is shown from an earlier render.
    """

    name: str
    markdown: str = ""
    figures: dict[str, bytes] = field(default_factory=dict)
    stored: bool = False

    @classmethod
    def of(cls, name: str, parts: list[str | Code], outputs: list[list[Output]]) -> "Computed":
        """``outputs`` has a list for each piece of code."""
        computed, coming = cls(name), iter(outputs)
        for part in parts:
            if isinstance(part, str):
                computed.markdown += part
            elif part.inline:
                computed.markdown += _inline(next(coming))
            else:
                computed._add_cell(part, next(coming))
        return computed

    def write_figures(self, folder: Path) -> None:
        for name, content in self.figures.items():
            vectors_of(folder / FIGURES / name).unlink(missing_ok=True)  # one of an earlier run
            write_bytes(folder / FIGURES / name, content)

    def _add_cell(self, cell: Code, outputs: Sequence[Output]) -> None:
        options = {"include": True, "echo": True, "output": True, "label": ""} | cell.options
        is_shown = options["include"] and options["echo"]
        attributes = {
            ".python .cell-code": True,
            ".hidden": not is_shown,
            ".folded": options.get("code-fold", True),
            'code-fold="false"': not options.get("code-fold", True),
            """tags='["parameters"]'""": "tags" in options,
        }
        opening = " ".join(name for name, applies in attributes.items() if applies)
        self.markdown += "\n" + _fenced(cell.source, f"{{{opening}}}") + "\n"
        if not (options["include"] and options["output"] and outputs):
            return
        numbered = str(options["label"]).startswith(("fig-", "tbl-"))
        if numbered:
            self.markdown += f"\n::: {{#{options['label']}}}\n"
        self.markdown += "\n::: cell-result\n"
        draws = any("image/png" in each for each in outputs)
        for output in outputs:
            if shown := self._output(output, cell, draws).strip("\n"):
                self.markdown += f"{shown}\n\n"
        self.markdown += ":::\n"
        if caption := options.get("fig-cap") or options.get("tbl-cap"):
            self.markdown += f"\n{caption}\n"
        if numbered:
            self.markdown += ":::\n"

    def _output(self, data: Output, cell: Code, draws: bool) -> str:
        """The richest form that both editions can show. Warnings are left out."""
        if "text/markdown" in data:
            return data["text/markdown"]
        if "image/png" in data:
            return self._image(base64.b64decode(data["image/png"]), data.get("image/svg+xml"), cell)
        if "text/html" in data:
            return _fenced(data["text/html"], "{=html}")
        plain = data.get(PRINTED) or data.get("text/plain", "")
        if not plain or (draws and PRINTED not in data and plain.startswith(_PLOT_OBJECTS)):
            return ""
        return plain if cell.options.get("output") == "asis" else _fenced(plain)

    def _image(self, png: bytes, svg: str | None, cell: Code) -> str:
        """The file is named after the figure that was opened last."""
        stem = (_FIGURE_LABEL.findall(self.markdown) or [f"{self.name}.figure"])[-1]
        earlier = [name for name in self.figures if re.fullmatch(rf"{stem}(\.\d+)?\.png", name)]
        if earlier and self.figures[earlier[-1]] == png:
            return ""  # a figure that is also the cell's result comes twice
        name = f"{stem}.{len(earlier) + 1}.png" if earlier else f"{stem}.png"
        self.figures[name] = png
        if svg:
            self.figures[str(vectors_of(Path(name)))] = svg.encode()
        share = min(cell.options.get("fig-width", _TEXT_INCHES) / _TEXT_INCHES, 1)
        alt = " ".join(cell.options.get("fig-alt", "").split()).replace('"', "&quot;")
        return f'![](/{FIGURES}/{name}){{fig-alt="{alt}" width="{share:.0%}"}}'

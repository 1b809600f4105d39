"""A chapter's code, run in a Jupyter kernel and replaced by what it gives."""

import os
import re
import subprocess
import tempfile
from pathlib import Path

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_notebook

from rates.errors import RenderError
from rates.report.text import escape

_CODE = re.compile(
    r"^```\{python\}\n(?P<cell>.*?)^```$|`\{python\} (?P<inline>[^`]+)`", re.M | re.S
)
_COLOUR = re.compile(r"\x1b\[[\d;]*m")


def _result(cell: NotebookNode) -> str:
    """Printed text is Markdown already. A value is Markdown only if it says so."""
    parts = []
    for output in cell.outputs:
        if output.get("name") == "stdout":
            parts.append(output.text)
        elif data := output.get("data"):
            parts.append(data.get("text/markdown", escape(data.get("text/plain", ""))))
    return "".join(parts)


def execute(folder: Path, path: str, environment: dict[str, str]) -> str:
    """The chapter as plain Markdown."""
    text = (folder / path).read_text("utf-8")
    cells = [new_code_cell(found["cell"] or found["inline"]) for found in _CODE.finditer(text)]
    if not cells:
        return text
    with tempfile.TemporaryDirectory() as sockets:
        # With no folders to search, the kernel is this interpreter and not one of the user's.
        kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        if os.name == "posix" and len(sockets) < 90:  # a socket's path has a limit
            kernel.transport, kernel.ip = "ipc", f"{sockets}/k"
        client = NotebookClient(
            new_notebook(cells=cells), kernel, timeout=None, startup_timeout=300
        )
        try:
            client.execute(
                cwd=str(folder), env=environment, cleanup_kc=True, stderr=subprocess.DEVNULL
            )
        except CellExecutionError as error:
            raise RenderError(f"The chapter {path} failed. {_COLOUR.sub('', str(error))}") from None
        except RuntimeError as error:
            raise RenderError(f"The chapter {path} failed: {error}.") from None
    results = map(_result, client.nb.cells)
    return _CODE.sub(lambda _: next(results), text)

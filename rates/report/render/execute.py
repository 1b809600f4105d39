"""A chapter's code, run in a Jupyter kernel of its own."""

import os
import re
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_notebook

from rates.errors import MissingSourceError, RenderError
from rates.report.render.chapter import Code

COLOUR = re.compile(r"\x1b\[[\d;]*m")
_LONGEST_SOCKET_FOLDER = 90  # the system limits a socket's path to about 100 characters


def execute(
    code: Sequence[Code], path: str, folder: Path, environment: dict[str, str]
) -> list[list[NotebookNode]]:
    """The outputs of each piece of code. A missing source is raised here as it was there."""
    if not code:
        return []
    notebook = new_notebook(cells=[new_code_cell(each.source) for each in code])
    with tempfile.TemporaryDirectory() as private:
        # With no folders to search, the kernel is this interpreter and not one of the user's.
        kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        if os.name == "posix" and len(private) < _LONGEST_SOCKET_FOLDER:
            kernel.transport, kernel.ip = "ipc", f"{private}/k"
        client = NotebookClient(
            notebook, kernel, timeout=None, startup_timeout=300, coalesce_streams=True
        )
        # Neither the user's start-up files nor their choice of backend may change the figures.
        own = {"IPYTHONDIR": private, "MPLBACKEND": "module://matplotlib_inline.backend_inline"}
        try:
            client.execute(
                cwd=str(folder), env=environment | own, cleanup_kc=True, stderr=subprocess.DEVNULL
            )
        except CellExecutionError as error:
            if error.ename == MissingSourceError.__name__:
                source = re.findall(r"The source (\S+)", error.evalue)[0]
                raise MissingSourceError(error.evalue, source) from None
            line, trace = code[client.code_cells_executed - 1].line, COLOUR.sub("", str(error))
            raise RenderError(f"The chapter {path} failed at line {line}. {trace}") from None
        except RuntimeError as error:
            raise RenderError(f"The chapter {path} failed: {error}.") from None
    return [cell.outputs for cell in client.nb.cells]

"""A user's file is read once a render, and handed to the chapters. A pipe cannot be read twice."""

import os
import pickle
from pathlib import Path
from typing import Any

_FILE = "data.pickle"


def scratch_folder() -> Path | None:
    """The temporary folder of the `rates report` that runs this chapter, if one does."""
    folder = os.environ.get("RATES_SCRATCH")
    return Path(folder) if folder else None


def is_rendering() -> bool:
    """Whether this is a chapter in a render, by either engine, and not a notebook or a script."""
    return bool(scratch_folder() or os.environ.get("QUARTO_PROJECT_DIR"))


def give(scratch: Path, data: object) -> None:
    (scratch / _FILE).write_bytes(pickle.dumps(data))


def take() -> Any:
    """What `rates report` read, or None outside it."""
    if (scratch := scratch_folder()) and (scratch / _FILE).is_file():
        return pickle.loads((scratch / _FILE).read_bytes())
    return None

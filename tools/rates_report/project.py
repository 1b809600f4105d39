"""Where the book's source is, and the code that it keeps beside its chapters."""

from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

from rates.errors import RatesError

SETTINGS = Path("analysis/settings.yml")
REPRODUCTIONS = Path("analysis/reproductions")
PAPERS_SOURCES = (
    "jhu-2022", "who-2023", "sars-hong-kong", "nyt-2021", "china-2020", "natural-earth",
)  # fmt: skip
TRIALS_SOURCES = (
    "malaysia-2023", "mexico-2021", "ebola-guinea", "germany-2023", "colombia-2020", "ebola-drc",
)  # fmt: skip
BOOK_SOURCES = (*PAPERS_SOURCES, *TRIALS_SOURCES)


def is_project(folder: Path) -> bool:
    return all(
        (folder / name).is_file() for name in ("_quarto.yml", SETTINGS, "analysis/printed.csv")
    )


def project_folder() -> Path:
    """The current folder if it holds the book, or else the copy that came with the package."""
    package = Path(__file__).parent
    in_a_wheel, in_a_clone = package / "_book_source", package.parents[1]
    return next(filter(is_project, (Path.cwd(), in_a_wheel, in_a_clone)))


def reproduction(name: str) -> ModuleType:
    """The module analysis/reproductions/NAME.py, which redoes a paper's analysis.

    Its chapters and `verify` both call it. It is loaded by its path, so that it is found from any
    folder, as by a downloaded notebook.
    """
    path = project_folder() / REPRODUCTIONS / f"{name}.py"
    spec = spec_from_file_location(f"reproductions.{name}", path)
    if not (path.is_file() and spec and spec.loader):
        raise RatesError(f"{path} is missing. Restore it, or run from another folder.")
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module

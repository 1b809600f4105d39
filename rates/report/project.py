"""Where the book's source is."""

from pathlib import Path

import rates

SETTINGS = Path("analysis/settings.yml")
BOOK_SOURCES = (
    "jhu-2022", "who-2023", "sars-hong-kong", "nyt-2021", "china-2020", "natural-earth",
    "malaysia-2023", "mexico-2021", "ebola-guinea",
)  # fmt: skip


def is_project(folder: Path) -> bool:
    return all(
        (folder / name).is_file() for name in ("_quarto.yml", SETTINGS, "analysis/printed.csv")
    )


def project_folder() -> Path:
    """The current folder if it holds the book, or else the copy that came with the package."""
    package = Path(rates.__file__).parent
    return next(f for f in (Path.cwd(), package.parent, package / "_book_source") if is_project(f))

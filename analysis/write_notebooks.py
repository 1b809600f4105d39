"""Quarto runs this before it renders, so that each page can link to its chapter's notebook."""

from pathlib import Path

from rates.report.render.notebooks import write_unrun_notebooks

write_unrun_notebooks(Path.cwd())

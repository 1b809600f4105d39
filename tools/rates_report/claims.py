"""Checks that a chapter's text still holds."""

from collections.abc import Iterator
from contextlib import contextmanager

from IPython.display import Markdown, display

from rates_report.handover import scratch_folder


@contextmanager
def claims() -> Iterator[None]:
    """A block that fails stops `rates report`.

    In a notebook and under Quarto's ``-P``, the reader may have changed a parameter. So there the
    page says that the text is wrong, and the chapter goes on.
    """
    try:
        yield
    except Exception:
        if scratch_folder():
            raise
        display(Markdown("**Warning: after your changes, the text here no longer holds.**"))

"""Bytes to cells: archives, encodings and formats, and how numbers and dates are written."""

from pathlib import Path

import pandas as pd

from rates_reader.arguments import FileLike


def label(source: FileLike) -> str:
    """What a message calls a source."""
    if isinstance(source, pd.DataFrame):
        return "the DataFrame"
    return "standard input" if str(source) == "-" else Path(source).name

"""Names of places and columns as text, and their order."""

import unicodedata
from collections.abc import Iterable
from typing import Any

from rates.data.places import plain

_JOINERS = "\u200c\u200d"  # invisible, but part of the spelling in Persian and other scripts
_NO_CHARACTERS = dict.fromkeys((0xFFFE, 0xFFFF))  # no workbook or Word file may hold these


def clean(value: Any) -> str:
    """One line of visible text."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    text = " ".join(("" if value is None else str(value)).split())
    if text.isascii() and text.isprintable():
        return text
    hidden = ("Cc", "Cf", "Cs")
    letters = unicodedata.normalize("NFC", text).translate(_NO_CHARACTERS)
    visible = "".join(c for c in letters if c in _JOINERS or unicodedata.category(c) not in hidden)
    return visible.strip(" " + _JOINERS)


def alphabetical(names: Iterable[str]) -> list[str]:
    return sorted(set(names), key=lambda name: (plain(name), name))

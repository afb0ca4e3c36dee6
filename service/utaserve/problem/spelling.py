"""Compares names and words without regard to letter case and spacing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

YES = frozenset(
    {"true", "yes", "y", "vrai", "oui", "wahr", "ja", "sí", "si", "verdadero", "✓", "✔"}
)
NO = frozenset({"false", "no", "n", "faux", "non", "falsch", "nein", "nee", "falso", "✗", "✘"})
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\xad\u200b\ufeff\ud800-\udfff]")


def tidy(text: str) -> str:
    """Normalise spaces and Unicode, and drop invisible characters."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def fold(text: str) -> str:
    """Return a key for comparing texts, which ignores letter case, character width and spacing."""
    return tidy(text if text.isascii() else unicodedata.normalize("NFKC", text)).casefold()


def yes_as_one(cell: Any) -> Any:
    """Return 1 for a word that means yes and 0 for one that means no. Return other cells as is."""
    word = fold(cell) if isinstance(cell, str) else None
    return 1 if word in YES else 0 if word in NO else cell


def speller(known: Iterable[str]) -> Callable[[str], str]:
    """Return a function that gives a word the spelling of the known word that it stands for.

    A word that matches none of them, or several, is returned as it is.
    """
    spellings: dict[str, str | None] = {}
    for word in known:
        spellings[fold(word)] = None if fold(word) in spellings else word
    return lambda word: spellings.get(fold(word)) or word


def commonest_spellings(counts: Counter[str]) -> dict[str, str]:
    """Map each word, ignoring case and spacing, to its commonest spelling, in order of use."""
    spellings: dict[str, str] = {}
    for word, count in counts.items():
        if count > counts[spellings.setdefault(key := fold(word), word)]:
            spellings[key] = word
    return spellings

"""XML as text. A tree of elements would take a gigabyte for a large table."""

from collections.abc import Iterable
from xml.sax.saxutils import escape, quoteattr

from utaserve.formats.export.decision import Cell


def tag(element: str, *children: str, **attributes: str) -> str:
    """`children` are markup."""
    written = "".join(f" {key}={quoteattr(each)}" for key, each in attributes.items())
    return f"<{element}{written}>{''.join(children)}</{element}>"


def leaf(element: str, text: str, **attributes: str) -> str:
    return tag(element, escape(text, {"\r": "&#13;"}), **attributes)


def listing(element: str, children: Iterable[str], **attributes: str) -> str:
    """A child on each line. With none there is no element, since the schema wants at least one."""
    lines = "".join(f"\n  {child}" for child in children)
    return tag(element, lines, "\n", **attributes) + "\n" if lines else ""


def typed(cell: Cell) -> str:
    if cell is None:
        return "<NA/>"
    if isinstance(cell, str):
        return leaf("label", cell)
    is_integer = isinstance(cell, int) and abs(cell) < 2**31
    return f"<integer>{cell}</integer>" if is_integer else f"<real>{cell!r}</real>"


def values(content: str) -> str:
    return f"<values><value>{content}</value></values>"


def values_of(plural: str, contents: Iterable[tuple[str, str]], name: str) -> str:
    """Such as `<alternativesValues>`, from pairs of an id and the markup of its value."""
    noun = {"alternatives": "alternative", "criteria": "criterion", "categories": "category"}[
        plural
    ]
    entries = (tag(f"{noun}Values", leaf(f"{noun}ID", i), values(each)) for i, each in contents)
    return listing(f"{plural}Values", entries, name=name)

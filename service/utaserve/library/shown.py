"""How the library's objects appear when they are printed, or end a notebook's cell."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any

from utaserve.library.layout import Section, as_html, as_text


class Shown(ABC):
    """Goes before a Pydantic base class, whose `repr` would list every number."""

    @abstractmethod
    def _sections(self) -> Iterable[Section]:
        """What is printed, and shown in a notebook above the figures."""

    def _figures(self) -> Iterable[Section]:
        return ()

    def __repr__(self) -> str:
        return as_text(self._sections())

    __str__ = __repr__

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_html_(self) -> str:
        return as_html([*self._sections(), *self._figures()])


class Svg(str):
    """The text of an SVG document, which a notebook draws."""

    def _repr_svg_(self) -> str:
        return str(self)

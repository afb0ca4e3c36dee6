"""A streaming XML parser that never expands an entity."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, cast
from xml.etree.ElementTree import Element, ParseError, XMLPullParser
from xml.parsers import expat

from utaserve.schema.errors import InvalidInputError

CHUNK = 2**16


def parse_elements(chunks: Iterable[bytes | str]) -> Iterator[Element]:
    """Yield each element when it ends, without its namespace. The root comes last."""
    parser: XMLPullParser[Element] = XMLPullParser()
    prolog = _Prolog()
    local_name = cache(lambda tag: tag.rpartition("}")[2])
    try:
        for chunk in chunks:
            prolog.check(chunk)
            parser.feed(chunk)
            for _, element in cast("Iterator[tuple[str, Element]]", parser.read_events()):
                element.tag = local_name(element.tag)
                yield element
        parser.close()
    except (ParseError, expat.ExpatError, ValueError, LookupError) as error:
        raise InvalidInputError(
            f"The XML cannot be read: {error}. Correct the file at that place, or export it again."
        ) from None


class _Prolog:
    """Refuses entity declarations, by reading the start of a document ahead of the parser.

    defusedxml does the same with a parser written in Python, which is several times slower.
    """

    def __init__(self) -> None:
        self._passed = False
        self._parser = expat.ParserCreate()
        self._parser.StartDoctypeDeclHandler = self._on_doctype
        self._parser.StartElementHandler = self._on_element

    def check(self, chunk: bytes | str) -> None:
        if not self._passed:
            self._parser.Parse(chunk, False)

    def _on_doctype(self, _name: Any, _system: Any, _public: Any, has_declarations: bool) -> None:
        if has_declarations:
            raise InvalidInputError(
                "The DOCTYPE declares entities or the like, which is refused for safety. Remove "
                "the DOCTYPE and write the values out."
            )

    def _on_element(self, _name: str, _attributes: Any) -> None:
        self._passed = True

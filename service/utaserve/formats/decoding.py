"""From bytes to text. A statistical guess at the code page goes wrong on short files, so the
order is fixed: what the caller says, a byte-order mark, UTF-8, Windows-1252 if it reads well,
then an East Asian code page if there is enough text to tell which.
"""

import codecs
import re

from utaserve.formats.refusals import unsettled
from utaserve.schema.errors import InvalidInputError, quoted

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_NOT_CHARSETS = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7", "undefined"}
_SAMPLE = 2**16
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
_STRAYS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_NOT_WESTERN = re.compile(
    "[À-ÿ]{4}|[¡-ª¬-¯±µ-¹¼-ÿ]{3}(?<![À-ÿ]{3})"  # Cyrillic, Greek, Chinese and Korean
    "|[ƒ‚†‡ˆ‰][^ ;,\n][ƒ‚†‡ˆ‰]"  # Japanese
    "|[A-Za-z][¹³¿¾¼¥£¯±¶][a-z]|[a-z]Ÿ|£[a-zó]{2}"  # Polish and Slovak
    "|ñ[cs][a-z]|[a-z][ìù][a-z]|ø[a-z]{0,3}[áíýèì]"  # Polish and Czech
)
_CODE_PAGES = {
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1252": "Western",
    "cp1253": "Greek",
    "cp932": "Japanese",
    "euc_jp": "Japanese",
    "gbk": "Chinese",
    "cp950": "traditional Chinese",
    "cp949": "Korean",
}
_EVERYDAY = {
    "cp949": re.compile(rb"[\xb0-\xc8][\xa1-\xfe]"),  # the syllables of KS X 1001
    "euc_jp": re.compile(rb"[\xa1\xa4\xa5\xb0-\xcf].", re.DOTALL),  # kana, level 1 of JIS X 0208
    "gbk": re.compile(rb"[\xb0-\xd7][\xa1-\xfe]"),  # level 1 of GB 2312
    "cp950": re.compile(rb"[\xa4-\xc6].", re.DOTALL),  # the frequent characters of Big5
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98].", re.DOTALL),  # as for euc_jp
}
"""Where each code page keeps its everyday letters. A range comes before those that include it."""
_LEAST_LETTERS = 4
_ENOUGH_LETTERS = 20
"""So many different ones hardly ever fall into a narrower range by chance."""
_LONE_RARE_LETTER = re.compile("(?<![^\x00-\x7f])[\u0500-\u07ff](?![^\x00-\x7f])")


def marked_encoding(content: bytes) -> str | None:
    """The Unicode form that the first bytes give away."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:200:2], content[1:200:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    encoding = encoding or marked_encoding(content)
    text = _decode_as(content, encoding) if encoding else content.decode("utf-8", "surrogateescape")
    sample = text[:_SAMPLE]
    if len(_CONTROL.findall(sample)) > 3 + len(sample) / 20:
        raise InvalidInputError("This is no text, xlsx or XMCDA file. Save the table as CSV.")
    if encoding:
        notes.append(f"Read the text as {encoding}.")
    elif not text.isascii() and (stray := _STRAY_BYTE.search(text)):
        text = _decode_legacy(content, text, stray.start(), notes)
    elif not sample.isascii() and _LONE_RARE_LETTER.sub("", sample).isascii():
        # A few Chinese characters, such as that for the yuan, are valid UTF-8 by chance.
        notes.append(_guess("UTF-8", _first_foreign_word(sample)))
    return text.lstrip("\ufeff")


def _decode_as(content: bytes, encoding: str) -> str:
    try:
        if codecs.lookup(encoding).name in _NOT_CHARSETS:
            raise LookupError(encoding)
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        message = f"Line {line} is not {quoted(encoding)} text. Give the right one as `encoding`."
    except (LookupError, ValueError):
        message = f"No encoding is called {quoted(encoding)}. Give `encoding` as utf-8 or cp1252."
    raise unsettled("encoding", message)


def _decode_legacy(content: bytes, as_utf8: str, first_stray: int, notes: list[str]) -> str:
    sound = content.decode(errors="ignore")
    strays = len(as_utf8) - len(sound)
    mostly_utf8 = len(sound) - len(sound.encode("ascii", "ignore")) >= strays
    text = as_utf8.translate(_STRAYS) if mostly_utf8 else content.decode("cp1252", "replace")
    odd = re.search("\ufffd", text)
    if not (odd or mostly_utf8):
        odd = _NOT_WESTERN.search(text, 0, first_stray + 16 * _SAMPLE)
    if odd and (page := _east_asian(content)):
        text = content.decode(page)
        notes.append(_guess(f"{page} ({_CODE_PAGES[page]})", _first_foreign_word(text)))
        return text
    if odd:
        raise _unknown_code_page(content, text, odd.start())
    name = f"{'UTF-8 with stray bytes of ' if mostly_utf8 else ''}Windows-1252"
    notes.append(_guess(name, _word_at(text, first_stray)))
    return text


def _guess(encoding: str, word: str) -> str:
    return (
        f"Read the text as {encoding}, which gives {quoted(word)}. "
        "If that looks wrong, give the code page as `encoding`."
    )


def _first_foreign_word(text: str) -> str:
    return _word_at(text, next(n for n, sign in enumerate(text) if not sign.isascii()))


def _east_asian(content: bytes) -> str | None:
    """The code page in which the text is words of everyday letters, if that is plain."""
    fitting = []
    for page, everyday in _EVERYDAY.items():
        try:
            text = content.decode(page)[: 16 * _SAMPLE]
        except UnicodeDecodeError:
            continue
        # An accented letter and the Latin one after it also make a character, but not a word.
        words = re.findall(r"(?<![a-z])[^\W\x00-\x7f]{2,}", text)
        letters = set("".join(words))
        usual = sum(bool(everyday.fullmatch(letter.encode(page))) for letter in letters)
        if usual >= max(
            _LEAST_LETTERS, len(letters) * (0.98 if page in ("cp949", "euc_jp") else 0.85)
        ):
            fitting.append((page, usual))
    is_plain = fitting and (len(fitting) == 1 or fitting[0][1] >= _ENOUGH_LETTERS)
    return fitting[0][0] if is_plain else None


def _word_at(text: str, position: int) -> str:
    before = re.split(r"[\s,;\"<>]", text[max(position - 20, 0) : position])[-1]
    return before + re.split(r"[\s,;\"<>]", text[position : position + 20])[0]


def _unknown_code_page(content: bytes, text: str, position: int) -> InvalidInputError:
    line = text.count("\n", 0, position)
    raw = content.split(b"\n", line + 1)[line][:40].strip()
    readings = "; ".join(
        f"{page} ({script}) gives {quoted(raw.decode(page, 'replace'))}"
        for page, script in _CODE_PAGES.items()
    )
    return unsettled(
        "encoding",
        f"Line {line + 1} is not UTF-8, and its code page is unclear: {readings}. "
        "Give the right one as `encoding`, or save the file as UTF-8.",
    )

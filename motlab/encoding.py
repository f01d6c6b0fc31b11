"""Text as editors and spreadsheets save it: which encoding a file has."""

import codecs
import contextlib
import io
import re
import tokenize

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Western, Cyrillic, Central European, Japanese, Korean and two Chinese. The first wins a tie.
CODE_PAGES = ("cp1252", "cp1251", "cp1250", "cp932", "cp949", "gbk", "cp950")
# The bytes of each national standard's everyday characters, and of its rarer ones.
COMMON_CHARACTERS = {
    "cp932": (rb"(?s)[\x81-\x83\x88-\x98].", rb"(?s)[\x99-\x9f\xe0-\xea\xfa-\xfc]."),
    "cp949": (rb"[\xa1\xb0-\xc8][\xa1-\xfe]", rb"\xa3[\xa1-\xfe]"),
    "gbk": (rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]", rb"[\xd8-\xf7][\xa1-\xfe]"),
    "cp950": (rb"(?s)[\xa1\xa4-\xc6].", rb"(?s)[\xc9-\xf9]."),
}
PUNCTUATION = "‘’“”„«»–—…°×±²€№\xa0"


def unicode_encoding(start: bytes) -> str:
    """UTF-32, UTF-16 or else UTF-8, as a codec's name, from the first bytes of a file."""
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows by the zero byte beside each digit and Latin letter.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig"


def decode_text(data: bytes, encoding: str | None = None) -> str:
    """The text, in `encoding` or else that of `guess_encoding`. Lines end in \\n."""
    text = data.decode(encoding or guess_encoding(data), errors="replace")
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def guess_encoding(data: bytes, expected: str = "") -> str:
    """Unicode, the encoding that a Python file declares, or the likeliest Windows code page.

    `expected` is text with words that the data may hold too, such as the names in a download.
    """
    if _decodes(data, encoding := unicode_encoding(data[:1024])):
        return encoding
    with contextlib.suppress(SyntaxError):
        if _decodes(data, declared := tokenize.detect_encoding(io.BytesIO(data).readline)[0]):
            return declared
    # General detectors go by running text, and fail on a few names among ASCII or in source code.
    sample = b"\n".join([line for line in data.split(b"\n") if not line.isascii()][:500])
    possible = [page for page in CODE_PAGES if _decodes(data, page)] or ["cp1252"]
    expected = expected.casefold()

    def merit(page: str) -> tuple[int, float]:
        text = sample[:100_000].decode(page, "replace")
        words = [word for word in re.findall(r"[A-Za-z\x80-\uffff]+", text) if not word.isascii()]
        known = {word for word in words[:200] if len(word) > 1 and word.casefold() in expected}
        return len(known), _likelihood(words, page)

    return max(possible, key=merit)


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except (UnicodeError, LookupError):
        return False
    return True


def _likelihood(words: list[str], page: str) -> float:
    """The share of the characters beyond ASCII that look like writing in that code page."""
    beyond = [[c for c in word if not c.isascii()] for word in words]
    if page in COMMON_CHARACTERS:
        good = sum(_commonness(c, page) for characters in beyond for c in characters)
        # A few Chinese characters may all fall among Korean's, but many do not.
        good -= 0.5 * (page == "cp949" and good < 6)
    else:
        good = sum(len(c) for word, c in zip(words, beyond, strict=True) if _is_word(word, page))
    return good / max(1, sum(map(len, beyond)))


def _commonness(character: str, page: str) -> float:
    code = character.encode(page, "replace")
    common, rare = COMMON_CHARACTERS[page]
    return 1 if re.fullmatch(common, code) else 0.6 if re.fullmatch(rare, code) else 0


def _is_word(word: str, page: str) -> bool:
    """Cyrillic letters come in runs; the accented letters of Western languages stand alone."""
    parts = [part for part in re.split(f"[{PUNCTUATION}]", word) if not part.isascii()]
    if page == "cp1251":
        return all(re.fullmatch(r"[Ѐ-ЯҐ]?[а-џґ]+|[Ѐ-ЯҐ]+", part) for part in parts)
    return not re.search(r"[^A-Za-z]{4}|[‘’“”][A-Za-z][‘’“”][A-Za-z]$", word) and all(
        part.isalpha()
        and (len(part) == 1 or re.search("[A-Za-z]", part))
        and (part.isupper() or all(c.isascii() or c.islower() for c in part[1:]))
        and not re.search("[ƒˆªºµ]", part)
        for part in parts
    )

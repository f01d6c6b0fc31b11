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


def decode_text(data: bytes) -> str:
    """Unicode, the encoding that a Python file declares, CP1251 or CP1252. Lines end in \\n."""
    encodings = [unicode_encoding(data[:1024])]
    with contextlib.suppress(SyntaxError):
        encodings.append(tokenize.detect_encoding(io.BytesIO(data).readline)[0])
    # Cyrillic letters come in runs; the accented letters of Western languages stand alone.
    fallback = "cp1251" if re.search(rb"[\xc0-\xff]{3}", data) else "cp1252"
    text = data.decode(fallback, errors="replace")
    for encoding in reversed(encodings):
        with contextlib.suppress(UnicodeError, LookupError):
            text = data.decode(encoding)
    return text.replace("\r\n", "\n").replace("\r", "\n")

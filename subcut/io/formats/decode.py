"""Bytes to text, in whatever encoding they were saved."""

import codecs
import re

from subcut.errors import FormatError
from subcut.io import limits
from subcut.io.formats.source import Source
from subcut.io.options import Notes

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Likeliest first: a few names are seldom enough to tell these apart.
_LATIN_SCRIPTS = ["cp1252", "cp1250"]
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
_SAMPLE = 1 << 16


def decode(source: Source, encoding: str | None, notes: Notes) -> str:
    """The text, with every line ending as a line feed."""
    limits.check_bytes(source.name, len(source.data), limits.MOST_TEXT_BYTES)
    encoding = encoding or _marked_encoding(source.data) or _guessed_encoding(source, notes)
    try:
        text = source.data.decode(encoding)
    except LookupError as error:
        raise FormatError(f"--encoding {encoding} is unknown; try utf-8 or cp1252") from error
    except UnicodeError as error:
        raise FormatError(
            f"{source.name} is not {encoding} text ({error}); name its encoding with --encoding"
        ) from error
    # DOS tools end a file with Ctrl-Z, and joined files carry several byte-order marks.
    text = text.rstrip("\x1a").replace("\ufeff", "")
    # Fixed-width exports pad with NUL.
    text = text.replace("\0", " ")
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Digits and separators leave every other byte of UTF-16 zero.
    sample = data[:_SAMPLE]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > max(len(sample) // 8, 8 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _guessed_encoding(source: Source, notes: Notes) -> str:
    try:
        source.data.decode("utf-8")
    except UnicodeDecodeError:
        if b"\0" in source.data[:_SAMPLE]:
            raise _not_text(source) from None
    else:
        return "utf-8"
    encoding = _code_page(source.data)
    notes.warnings.append(
        f"{source.name} is not UTF-8, and was read as {encoding}; if names look wrong, pass "
        "--encoding"
    )
    return encoding


def _code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    cells = re.findall(rb"[^,;\t\r\n]+", data[: 16 * _SAMPLE])
    words = b" ".join(cell for cell in cells if not cell.isascii())
    # Western names have an accent here and there; other scripts have runs of high bytes.
    western = not re.search(rb"[\x80-\xff]{3}", words)

    best = None if western else from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best()
    for encoding in [*([best.encoding] if best else []), *_LATIN_SCRIPTS]:
        try:
            data.decode(encoding)
        except UnicodeDecodeError:
            continue
        return encoding
    return "latin-1"


def _not_text(source: Source) -> FormatError:
    return FormatError(
        f"{source.name} is neither text nor xlsx, Parquet, npy or npz; save it as one of those"
    )

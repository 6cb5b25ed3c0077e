"""Bytes to text, in whatever encoding they were saved."""

import re

from subcut.io import limits
from subcut.io.reading import Reading
from subcut.io.words import mistake

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_UNICODE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
# Likeliest first: a few names are seldom enough to tell these apart.
_LATIN_SCRIPTS = ["cp1252", "cp1250"]
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
_SAMPLE = 1 << 16


def decode(name: str, data: bytes, how: Reading) -> str:
    """The text, with every line ending as a line feed."""
    limits.check_bytes(name, len(data), limits.MOST_TEXT_BYTES)
    encoding = how.encoding or _marked_encoding(data) or _guessed_encoding(name, data, how)
    try:
        text = data.decode(encoding)
    except LookupError as error:
        raise mistake(f"`encoding` {encoding!r} is unknown; try utf-8 or cp1252") from error
    except UnicodeError as error:
        raise mistake(f"{name} is not {encoding} text ({error}); pass its `encoding`") from error
    # DOS tools end a file with Ctrl-Z, and joined files carry several byte-order marks.
    text = text.rstrip("\x1a").replace("\ufeff", "")
    # Fixed-width exports pad with NUL.
    text = text.replace("\0", " ")
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    for encoding in _UNICODE:
        if data.startswith("\ufeff".encode(encoding)):
            return encoding
    # Digits and separators leave every other byte of UTF-16 zero.
    sample = data[:_SAMPLE]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > max(len(sample) // 8, 8 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _guessed_encoding(name: str, data: bytes, how: Reading) -> str:
    if _decodes(data, "utf-8"):
        return "utf-8"
    if b"\0" in data[:_SAMPLE]:
        raise mistake(f"{name} is neither text nor xlsx, Parquet, npy or npz; save it as CSV")
    page = _code_page(data)
    how.warn(f"{name} is not UTF-8, and was read as {page}; if names look wrong, pass `encoding`")
    return page


def _code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    cells = re.findall(rb"[^,;\t\r\n]+", data[: 16 * _SAMPLE])
    words = b" ".join(cell for cell in cells if not cell.isascii())
    # Western names have an accent here and there; other scripts have runs of high bytes.
    western = not re.search(rb"[\x80-\xff]{3}", words)
    best = None if western else from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best()
    likely = [*([best.encoding] if best else []), *_LATIN_SCRIPTS]
    return next((page for page in likely if _decodes(data, page)), "latin-1")


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True

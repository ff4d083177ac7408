"""A file's bytes and text, however the system that saved it encodes them."""

import codecs
import re
from pathlib import Path

from scenario.errors import InputError, notify
from scenario.limits import MAX_FILE_BYTES

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_UNDECODED = re.compile("[\udc80-\udcff]")
_SAMPLE = 4096


def read_text(path: str | Path, *, max_bytes: int = MAX_FILE_BYTES) -> str:
    """Text of a UTF-8, UTF-16 or Windows-1252 file, with every line ending in a plain newline."""
    return decode(read_bytes(path, max_bytes=max_bytes), str(path))


def read_bytes(path: str | Path, *, max_bytes: int = MAX_FILE_BYTES) -> bytes:
    file = Path(path)
    try:
        if file.is_dir():
            raise InputError(f"{path}: is a folder; give a file")
        size = file.stat().st_size
        if size <= max_bytes:
            with file.open("rb") as stream:
                # A pipe states no size.
                data = stream.read(size or max_bytes + 1)
            if len(data) <= max_bytes:
                return data
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; check the name and the folder") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}); check that you may open it and that "
            "no other program has locked it"
        ) from error
    raise InputError(
        f"{path}: is larger than the limit of {max_bytes:,} bytes; check that it is the right "
        "file, or keep only the rows and columns needed"
    )


def decode(data: bytes, source: str) -> str:
    text = _unicode(data, source)
    if len(_CONTROL.findall(text, 0, _SAMPLE)) > max(2, min(len(text), _SAMPLE) / 20):
        raise InputError(f"{source}: is not a text file; save it as UTF-8 text")
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _unicode(data: bytes, source: str) -> str:
    try:
        return data.decode(_marked_encoding(data))
    except UnicodeDecodeError as error:
        if error.encoding != "utf-8":
            raise InputError(
                f"{source}: starts as {error.encoding} but is damaged at byte {error.start}; "
                "save it again as UTF-8"
            ) from None
    # Byte by byte, since a UTF-8 file edited on Windows can hold both encodings.
    text = data.decode("utf-8", "surrogateescape")
    try:
        mended = _UNDECODED.sub(lambda m: bytes([ord(m[0]) - 0xDC00]).decode("cp1252"), text)
    except UnicodeDecodeError:
        raise InputError(
            f"{source}: is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8"
        ) from None
    # Western words seldom hold three accents in a row; other code pages hold little else.
    if run := re.search("[\udc80-\udcff][^\x00-\x7f]{2}", text):
        line = text.count("\n", 0, run.start()) + 1
        notify(
            f"{source}, line {line}: read as Windows-1252, which may not be its encoding; "
            "if names look garbled, save the file as UTF-8"
        )
    return mended


def _marked_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = data[0:_SAMPLE:2], data[1:_SAMPLE:2]
    if odd.count(0) > len(odd) / 2 and 0 not in even:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and 0 not in odd:
        return "utf-16-be"
    return "utf-8"

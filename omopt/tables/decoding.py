"""From a user's file to text: its size, and the encoding that it was saved in."""

import codecs
import re
from pathlib import Path

from omopt.common.confinement import require_inside
from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.common.warnings import Logger
from omopt.tables.code_pages import likely_code_pages

logger = Logger("omopt.files")

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # how a zip file and an old .xls file start
MEGABYTE = 1_000_000
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's, with which it starts
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# A word with a byte beyond ASCII. In Asian pages, the second byte of a sign may lie within ASCII.
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][\x40-\x7e\x80-\xff]{0,60}")
_UTF8_ACCENT_IN_WORD = re.compile(rb"[A-Za-z]\xc3[\x80-\xbf]|(?<![\x80-\xff])\xc3[\x80-\xbf][A-Za-z]")
_LOCK_FILE = re.compile(r"~\$(?P<excel>.+\.\w+)|\.~lock\.(?P<libre_office>.+\.\w+)#")
_HEAD_BYTES = 2000  # enough to tell UTF-16, or a file that is no text, by its zeros
_LINE_BYTES = 200  # the length of an ordinary line, at most
_SAMPLE_BYTES = 200_000  # in which words are looked for, so that a large file takes no longer
_PAGES_TO_SHOW_IN_DOUBT = ("cp1252", "cp850")  # Western European, under Windows and under DOS


def read_bytes(path: Path, most: int) -> bytes:
    """The file's content, if it is a plain file of at most `most` bytes."""
    require_inside(path)
    try:
        size = path.stat().st_size
        if not path.is_file():
            what = "a folder" if path.is_dir() else "not a plain file"
            raise InputError(f"{path}: is {what}. Name a file.")
        if size > most:
            raise InputError(
                f"{path}: too large: {size / MEGABYTE:,.1f} MB, and the limit is {most // MEGABYTE:,} MB. "
                "Check that it is the right file, and remove what is not needed."
            )
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
    lock = _LOCK_FILE.fullmatch(path.name)
    if lock and not data.startswith(WORKBOOK_MARKS):
        meant = path.with_name(lock["excel"] or lock["libre_office"])
        raise InputError(
            f"{path}: is the lock file that a spreadsheet keeps while a workbook is open, and holds no data. "
            f'Name the workbook itself: "{meant}".'
        )
    return data


def check_encoding(name: str) -> None:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise InputError(
            f"encoding: expected a name such as cp1252, cp1251, gbk or utf-16, got {show(name)}."
        ) from None


def find_encoding(data: bytes, path: Path, stated: str | None, remedy: str) -> str:
    """An encoding that decodes all of `data`. `stated` is for files that are not plainly Unicode."""
    encoding = _marked_encoding(data) or _unmarked_utf16(data)
    if encoding is None and _first_fault(data, "utf-8") is None:
        return "utf-8"
    encoding = encoding or stated or _code_page(data, path, remedy)
    fault = _first_fault(data, encoding)
    if fault is not None:
        line = data.count(b"\n", 0, fault) + 1
        name = encoding.removesuffix("-sig")
        raise InputError(f"{path}, line {line}: not valid in the encoding {name}. {remedy}")
    return encoding


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    return None


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, each digit and plain letter has a high byte of zero and a low byte that is not."""
    even = data[0:_HEAD_BYTES:2]
    odd = data[1:_HEAD_BYTES:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        mostly_zero = high.count(0) > len(high) / 2
        seldom_zero = low.count(0) < len(low) / 10
        if mostly_zero and seldom_zero:
            return encoding
    return None


def _first_fault(data: bytes, encoding: str) -> int | None:
    """Where the data cannot be decoded. They are tried in pieces, so that no copy of the whole is made."""
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(data), MEGABYTE):
        try:
            decoder.decode(data[start : start + MEGABYTE], final=start + MEGABYTE >= len(data))
        except UnicodeError as error:
            return start + getattr(error, "start", 0)
    return None


def _code_page(data: bytes, path: Path, remedy: str) -> str:
    """The code page of a file that is not Unicode, judged by its words from the first foreign one on."""
    if b"\0\0\0" in data[:_HEAD_BYTES] and b"\n" not in data[:_LINE_BYTES]:
        raise InputError(f"{path}: not a text file. Check that it is the right file.")
    fault = _first_fault(data, "utf-8") or 0
    line = data.count(b"\n", 0, fault) + 1
    line_start = data.rfind(b"\n", 0, fault) + 1
    start = max(line_start, fault - _LINE_BYTES)
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(data, start, start + _SAMPLE_BYTES)))
    before = data[max(0, start - _SAMPLE_BYTES) : start]
    if not before.isascii() or any(_UTF8_ACCENT_IN_WORD.search(word) for word in words):
        raise InputError(f"{path}, line {line}: mixes UTF-8 with another encoding. Retype the accents there.")

    def first_word_in(page: str) -> str:
        return show(words[0].decode(page, "replace"))

    pages = likely_code_pages(words)
    if len(pages) != 1:
        readings = ", or ".join(
            f"{first_word_in(page)} in {page}" for page in pages or _PAGES_TO_SHOW_IN_DOUBT
        )
        raise InputError(f"{path}, line {line}: not UTF-8, and its encoding is unclear: {readings}. {remedy}")
    (page,) = pages
    logger.warning(
        f"{path}: not UTF-8, so read as {page}: line {line} has {first_word_in(page)}. Wrong? {remedy}"
    )
    return page

"""From a user's file to text: its size, and the encoding that it was saved in."""

import codecs
import logging
import re
import unicodedata
from pathlib import Path

from omopt.errors import InputError
from omopt.schema import show

logger = logging.getLogger("omopt.files")

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
MEGABYTE = 1_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's, with which it starts
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][\x40-\x7e\x80-\xff]{0,60}")
_SAMPLE_BYTES = 200_000
# For each code page, the scripts of its letters, and the codes between which its everyday ones lie.
_ALPHABETS = {
    "cp1251": (("CYRILLIC",), 0xA8, 0xFF),
    "cp1253": (("GREEK",), 0xA2, 0xFE),
    "cp932": (("CJK", "HIRAGANA", "KATAKANA"), 0x8140, 0x9872),
    "gbk": (("CJK",), 0xB0A1, 0xD7F9),
    "cp949": (("HANGUL SYLLABLE",), 0xB0A1, 0xC8FE),
    "cp950": (("CJK",), 0xA440, 0xC67E),
}
# What gives away a letter of some other code page.
_OUT_OF_PLACE = re.compile(
    r"[^\W\d_][„†‡‰‹›£¥¦¨¬¯¸¹¼½¾¿¡][^\W\d_]|[^\W\d_]{2}³[^\W\d_]|[£¯¥][a-z]{2}|[a-z]{2}[¹¾„]|[ƒˆ˜]"
    r"|[A-Za-z][ŠŸŽ][a-z]|[šž].*[ìøù]|[ìøù].*[šž]"
)


def read_bytes(path: Path, most: int) -> bytes:
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise InputError(
                f"{path}: is {'a folder' if path.is_dir() else 'not a plain file'}. Name a file."
            )
        if size > most:
            raise InputError(
                f"{path}: too large: {size / MEGABYTE:,.1f} MB, and the limit is {most // MEGABYTE:,} MB. "
                "Check that it is the right file, and remove what is not needed."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None


def check_encoding(name: str) -> None:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise InputError(
            f"encoding: expected a name such as cp1252, cp1251, gbk or utf-16, got {show(name)}."
        ) from None


def find_encoding(data: bytes, path: Path, stated: str | None, remedy: str) -> str:
    """An encoding that decodes all of `data`. `stated` is for files that are not plainly Unicode."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if encoding is None and _first_fault(data, "utf-8") is None:
        return "utf-8"
    encoding = encoding or stated or _code_page(data, path, remedy)
    if (fault := _first_fault(data, encoding)) is not None:
        line = data.count(b"\n", 0, fault) + 1
        name = encoding.removesuffix("-sig")
        raise InputError(f"{path}, line {line}: not valid in the encoding {name}. {remedy}")
    return encoding


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:2000:2], data[1:2000:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def _first_fault(data: bytes, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(data), MEGABYTE):
        try:
            decoder.decode(data[start : start + MEGABYTE], final=start + MEGABYTE >= len(data))
        except UnicodeError as error:
            return start + getattr(error, "start", 0)
    return None


def _code_page(data: bytes, path: Path, remedy: str) -> str:
    if b"\0\0\0" in data[:2000] and b"\n" not in data[:200]:
        raise InputError(f"{path}: not a text file. Check that it is the right file.")
    fault = _first_fault(data, "utf-8") or 0
    start = max(data.rfind(b"\n", 0, fault) + 1, fault - 200)
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(data, start, start + _SAMPLE_BYTES)))
    line = data.count(b"\n", 0, fault) + 1
    before = data[max(0, start - _SAMPLE_BYTES) : start]
    if not before.isascii() or any(_has_utf8_accent(word) for word in words):
        raise InputError(f"{path}, line {line}: mixes UTF-8 with another encoding. Retype the accents there.")
    candidates = _latin_page(words) or _other_pages(words)
    if len(candidates) != 1:
        readings = ", or ".join(
            f"{show(words[0].decode(page, 'replace'))} in {page}"
            for page in candidates or ("cp1252", "cp850")
        )
        raise InputError(f"{path}, line {line}: not UTF-8, and its encoding is unclear: {readings}. {remedy}")
    example = show(words[0].decode(candidates[0], "replace"))
    logger.warning(
        f"{path}: not UTF-8, so read as {candidates[0]}: line {line} has {example}. Wrong? {remedy}"
    )
    return candidates[0]


def _has_utf8_accent(word: bytes) -> bool:
    return re.search(rb"[A-Za-z]\xc3[\x80-\xbf]|(?<![\x80-\xff])\xc3[\x80-\xbf][A-Za-z]", word) is not None


def _latin_page(words: list[bytes]) -> list[str]:
    """Latin script has an accent here and there, where others have whole words of high bytes."""
    runs = [run for word in words for run in re.findall(rb"[\x80-\xff]+", word.replace(b"\xa0", b" "))]
    foreign = sum(len(run) for run in runs if len(run) > 3)
    if foreign > sum(map(len, runs)) / 5 or any(re.fullmatch(rb"[\xc0-\xff]{3,}", word) for word in words):
        return []
    for page in ("cp1252", "cp1250"):
        try:
            text = b" ".join(words[:300]).decode(page)
        except UnicodeError:
            continue
        if not _OUT_OF_PLACE.search(text):
            return [page]
    return []


def _other_pages(words: list[bytes]) -> list[str]:
    from charset_normalizer import from_bytes

    sample = b" ".join(words[:2000])
    pages = [page for page in _ALPHABETS if _reads_as_words(sample, page)]
    # Korean always reads as Chinese of a kind, but Chinese does not stay among the Korean codes for long.
    if "cp949" in pages and len({sign for sign in sample.decode("cp949") if not sign.isascii()}) >= 12:
        return ["cp949"] if "cp1251" not in pages else pages
    if len(pages) > 1:
        matches = from_bytes(sample, cp_isolation=pages, threshold=1.0)
        fluency = {codecs.lookup(match.encoding).name: match.coherence for match in matches}
        first, second = sorted((fluency.get(page, 0.0) for page in pages), reverse=True)[:2]
        if first > second + 0.2:
            return [page for page in pages if fluency.get(page) == first]
    return pages


def _reads_as_words(sample: bytes, page: str) -> bool:
    scripts, first, last = _ALPHABETS[page]
    try:
        text = sample.decode(page)
    except UnicodeError:
        return False
    foreign = [sign for sign in text if not sign.isascii() and sign not in "\xa0«»–—№°€、。（）"]
    usual = sum(
        unicodedata.name(sign, "").startswith(scripts)
        and first <= int.from_bytes(sign.encode(page, "ignore")) <= last
        for sign in foreign
    )
    if re.search(r"ς\w|ΰ|\b[ьъы]", text):  # which Greek and Russian never have
        return False
    words = re.findall(r"[^\W\d_]+", text)
    odd_case = sum(word not in (word.lower(), word.upper(), word.title()) for word in words)
    return usual >= 0.95 * len(foreign) and odd_case <= len(words) / 10

"""Which Windows code page some words are in, judged by whether they read as words in it."""

import codecs
import re
import unicodedata
from typing import NamedTuple


class _Alphabet(NamedTuple):
    """The scripts of a code page's letters, and the codes between which its everyday ones lie."""

    scripts: tuple[str, ...]
    first_code: int
    last_code: int


_LATIN_PAGES = ("cp1252", "cp1250")  # Western European, which is the more common, and Central European
_CYRILLIC, _KOREAN = "cp1251", "cp949"
_ALPHABETS = {
    _CYRILLIC: _Alphabet(("CYRILLIC",), 0xA8, 0xFF),
    "cp1253": _Alphabet(("GREEK",), 0xA2, 0xFE),
    "cp932": _Alphabet(("CJK", "HIRAGANA", "KATAKANA"), 0x8140, 0x9872),
    "gbk": _Alphabet(("CJK",), 0xB0A1, 0xD7F9),
    _KOREAN: _Alphabet(("HANGUL SYLLABLE",), 0xB0A1, 0xC8FE),
    "cp950": _Alphabet(("CJK",), 0xA440, 0xC67E),
}
_COMMON_PUNCTUATION = "\xa0«»–—№°€、。（）"

_LETTER = r"[^\W\d_]"
# What gives away a letter of some other Latin code page.
_OUT_OF_PLACE = re.compile(
    rf"{_LETTER}[„†‡‰‹›£¥¦¨¬¯¸¹¼½¾¿¡]{_LETTER}|{_LETTER}{{2}}³{_LETTER}"  # a sign inside a word
    r"|[£¯¥][a-z]{2}|[a-z]{2}[¹¾„]"  # or at its start or end
    r"|[ƒˆ˜]"  # a sign that no one types
    r"|[A-Za-z][ŠŸŽ][a-z]"  # a capital inside a word
    r"|[šž].*[ìøù]|[ìøù].*[šž]"  # Czech, whose ě, ř and ů are read as ì, ø and ù
)
_NEVER_IN_GREEK_OR_RUSSIAN = re.compile(r"ς\w|ΰ|\b[ьъы]")
_HIGH_BYTES = re.compile(rb"[\x80-\xff]+")
_WORD_OF_ACCENTS_ALONE = re.compile(rb"[\xc0-\xff]{3,}")

_MOST_ACCENTS_IN_A_ROW = 3
_MOST_SHARE_IN_LONG_RUNS = 0.2  # of the high bytes of a text in Latin script
_LATIN_SAMPLE_WORDS = 300  # the search for what is out of place slows with the square of the length
_SAMPLE_WORDS = 2000
_SIGNS_THAT_PROVE_KOREAN = 12
_CLEAR_LEAD_IN_FLUENCY = 0.2  # of charset_normalizer's coherence, which runs from 0 to 1
_LEAST_SHARE_OF_EVERYDAY_LETTERS = 0.95
_MOST_SHARE_IN_ODD_CASE = 0.1  # of the words: the wrong page mixes capitals and small letters


def likely_code_pages(words: list[bytes]) -> list[str]:
    """The pages in which these words make sense. More than one, or none, means that it is unclear."""
    return _latin_page(words) or _other_pages(words)


def _latin_page(words: list[bytes]) -> list[str]:
    if not _is_latin_script(words):
        return []
    sample = b" ".join(words[:_LATIN_SAMPLE_WORDS])
    for page in _LATIN_PAGES:
        try:
            text = sample.decode(page)
        except UnicodeError:
            continue
        if not _OUT_OF_PLACE.search(text):
            return [page]
    return []


def _is_latin_script(words: list[bytes]) -> bool:
    """Latin script has an accent here and there, where others have whole words of high bytes."""
    if any(_WORD_OF_ACCENTS_ALONE.fullmatch(word) for word in words):
        return False
    text = b" ".join(words).replace(b"\xa0", b" ")  # a no-break space is no accent
    runs = [len(run) for run in _HIGH_BYTES.findall(text)]
    in_long_runs = sum(length for length in runs if length > _MOST_ACCENTS_IN_A_ROW)
    return in_long_runs <= _MOST_SHARE_IN_LONG_RUNS * sum(runs)


def _other_pages(words: list[bytes]) -> list[str]:
    sample = b" ".join(words[:_SAMPLE_WORDS])
    pages = [page for page in _ALPHABETS if _reads_as_words(sample, page)]
    # Korean always reads as Chinese of a kind, but Chinese does not stay among the Korean codes for long.
    if _KOREAN in pages and len(set(_foreign_signs(sample.decode(_KOREAN)))) >= _SIGNS_THAT_PROVE_KOREAN:
        return pages if _CYRILLIC in pages else [_KOREAN]
    if len(pages) > 1:
        return _most_fluent(sample, pages)
    return pages


def _most_fluent(sample: bytes, pages: list[str]) -> list[str]:
    """The one page in which the sample is clearly most like a language, or else all of them."""
    from charset_normalizer import from_bytes

    fluency = dict.fromkeys(pages, 0.0)
    for match in from_bytes(sample, cp_isolation=pages, threshold=1.0):
        fluency[codecs.lookup(match.encoding).name] = match.coherence
    best, runner_up, *_ = sorted(pages, key=lambda page: fluency[page], reverse=True)
    if fluency[best] > fluency[runner_up] + _CLEAR_LEAD_IN_FLUENCY:
        return [best]
    return pages


def _foreign_signs(text: str) -> list[str]:
    return [sign for sign in text if not sign.isascii()]


def _reads_as_words(sample: bytes, page: str) -> bool:
    try:
        text = sample.decode(page)
    except UnicodeError:
        return False
    if _NEVER_IN_GREEK_OR_RUSSIAN.search(text):
        return False
    letters = [sign for sign in _foreign_signs(text) if sign not in _COMMON_PUNCTUATION]
    everyday = sum(_is_everyday_letter(letter, page) for letter in letters)
    if everyday < _LEAST_SHARE_OF_EVERYDAY_LETTERS * len(letters):
        return False
    words = re.findall(f"{_LETTER}+", text)
    in_odd_case = sum(word not in (word.lower(), word.upper(), word.title()) for word in words)
    return in_odd_case <= _MOST_SHARE_IN_ODD_CASE * len(words)


def _is_everyday_letter(sign: str, page: str) -> bool:
    alphabet = _ALPHABETS[page]
    if not unicodedata.name(sign, "").startswith(alphabet.scripts):
        return False
    code = int.from_bytes(sign.encode(page, "ignore"))
    return alphabet.first_code <= code <= alphabet.last_code

"""Which encoding a file of text is in."""

import codecs
import re
from typing import BinaryIO

from ....core import InputError

_BLOCK = 1 << 20

# UTF-32 comes first, since its mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_LATIN_PAGES = ("cp1252", "cp1250", "cp850", "mac-roman")
_ALPHABET_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256"]
_OTHER_PAGES = [*_ALPHABET_PAGES, "cp932", "gb18030", "big5", "cp949"]
_ORDINARY_SIGNS = "°ºª€£§–—‘’“”«»…·²³¿¡×−\xa0"


def detect_encoding(file: BinaryIO, chosen: str | None = None) -> str:
    """Return the encoding that the file marks, or else the chosen one, UTF-8 or a code page."""
    head = file.read(4096)
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if chosen is not None:
        return _known(chosen)
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    file.seek(0)
    decoder, line = codecs.getincrementaldecoder("utf-8")(), 1
    while block := file.read(_BLOCK):
        try:
            decoder.decode(block, final=len(block) < _BLOCK)
        except UnicodeDecodeError as error:
            sample = block[max(0, error.start - 2000) :][:20_000]
            _refuse_mixture(sample, line + block.count(b"\n", 0, error.start))
            return _code_page(sample)
        line += block.count(b"\n")
    return "utf-8"


def _refuse_mixture(sample: bytes, line: int) -> None:
    """Read as a code page, a file that is mostly UTF-8 would have every accent garbled."""
    signs = re.findall(r"[^\x00-\x7f]", sample.decode("utf-8", "replace"))
    if len(signs) > 3 * signs.count("\ufffd"):
        raise InputError(
            f"Line {line} has a letter that is not in UTF-8, as the rest of the text is. "
            "Type it again, or name the encoding with --encoding."
        )


def _known(encoding: str) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"Unknown encoding {encoding!r}. Try utf-8, cp1252 or cp1250.") from None
    return encoding


def _code_page(sample: bytes) -> str:
    """Guess a code page. The guess can only change letters in names, never a number."""
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(len(run) > 3 for run in runs) > len(runs) / 3:
        from charset_normalizer import from_bytes

        # A short sample of Cyrillic also passes for Chinese, but not the other way round.
        words = [run.decode("cp1251", "replace") for run in runs]
        cased = all(word.istitle() or word.islower() for word in words)
        pages = _ALPHABET_PAGES if cased else _OTHER_PAGES
        if guess := from_bytes(sample, cp_isolation=pages).best():
            return guess.encoding
    # On a few accented names, statistical detectors take Spanish for Czech.
    return min(_LATIN_PAGES, key=lambda page: _oddities(sample.decode(page, "replace")))


def _oddities(text: str) -> int:
    """Count what a wrong code page leaves in words: stray signs, and capitals after lower case."""
    odd, padded = 100 * text.count("\ufffd"), f" {text} "
    for found in re.finditer(r"[^\x00-\x7f]", text):
        before, sign, after = padded[found.start()], found[0], padded[found.start() + 2]
        if sign.isalpha() and sign not in "ƒˆ":
            odd += sign.isupper() and before.islower()
        else:
            odd += sign not in _ORDINARY_SIGNS or (after.islower() and sign not in "’‘“«¿¡\xa0")
    return odd

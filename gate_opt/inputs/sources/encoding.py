"""Decode a text file."""

import json
import re

from gate_opt.inputs.sources.request import Request

# The code pages in which Windows saves text.
_CODE_PAGES = ["cp1252", "gb18030", "cp950", "cp932", "cp949", "cp874", "cp1250", "cp1251"]
_CODE_PAGES += ["cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_CELL = re.compile(rb'(?:[\x80-\xff]\|?|[^\r\n,;\t"|])+')  # a bar may be half of a character
# A few bytes cannot tell Tromsø from Tromsř, so the commonest code page counts for more.
_WEIGHT = {"cp1252": 5}
_REMEDY = "Save it as UTF-8, or give its code page with --encoding."


def decoded(raw: bytes, request: Request) -> tuple[str, str, str | None]:
    """Return the file's text, its encoding and, if that is guessed, some words to check it by.

    The code page in the settings serves all files, so it is not applied to Unicode.
    """
    name: str = json.detect_encoding(raw)  # this tells UTF-8, UTF-16 and UTF-32 apart
    given, guess = request.settings.reading.encoding, None
    if name == "utf-8" and not _is_utf8(raw, but_for_stray_bytes=not given):
        name, guess = (given, None) if given else _guessed(raw)
    try:
        text = raw.decode(name)
    except UnicodeDecodeError as error:
        line = raw[: error.start].decode(name, "replace").count("\n") + 1
        raise request.unreadable(f"has a byte that is not {name} text", _REMEDY, line) from None
    if (at := text.find("\0")) >= 0:
        problem = "has a NUL byte, so it is damaged or is in no format that gate-opt reads"
        raise request.unreadable(problem, row=text.count("\n", 0, at) + 1)
    return text, name, guess


def _guessed(raw: bytes) -> tuple[str, str]:
    """Return the likeliest code page, and some words read with it."""
    import chardet

    # Repeats and plain ASCII say nothing about the code page, and would drown what does.
    cells = list(dict.fromkeys(cell[0] for cell in _CELL.finditer(raw) if not cell[0].isascii()))
    guesses = chardet.detect_all(
        b" ".join(cells), ignore_threshold=True, compat_names=False, include_encodings=_CODE_PAGES
    )
    best = max(guesses, key=lambda each: each["confidence"] * _WEIGHT.get(str(each["encoding"]), 1))
    page = best["encoding"] or "cp1252"  # it has no guess for bytes that are no text
    return page, b", ".join(cells[:3]).decode(page, "replace")[:90]


def _is_utf8(raw: bytes, but_for_stray_bytes: bool) -> bool:
    """Return whether the bytes are UTF-8, in which a few may be damaged if that is allowed."""
    text = raw.decode("utf-8", "surrogateescape")
    if text.isascii():
        return True
    bad = len(text) - len(raw.decode("utf-8", "ignore"))
    good = len(text) - len(text.encode("ascii", "ignore")) - bad
    return not bad or (but_for_stray_bytes and good >= 2 * bad)

"""Decode a text file."""

import json
import re
from itertools import islice

from gate_opt.inputs.sources.request import Request

# The code pages in which Windows saves text. Of two that read a file alike, the first is named.
_CODE_PAGES = ["cp1252", "gb18030", "cp950", "cp932", "cp949", "cp874", "cp1250", "cp1251"]
_CODE_PAGES += ["cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_CELL = re.compile(rb'(?:[\x80-\xff]\|?|[^\r\n,;\t"|])+')  # a bar may be half of a character
_LEAD = 2.0  # how many times as likely as any other reading a guess must be
# Bytes alone cannot tell Tromsø from Tromsř, so cp1252 counts for more where Windows saves in it.
_WESTERN_ZONES = re.compile(
    r"Africa/|America/|Atlantic/|Australia/|Indian/|Pacific/|Europe/(Amsterdam|Berlin|Brussels"
    r"|Copenhagen|Dublin|Helsinki|Lisbon|London|Luxembourg|Madrid|Oslo|Paris|Rome|Stockholm|Vienna"
    r"|Zurich)"
)
_REMEDY = "Save it as UTF-8, or give its code page with --encoding."


def decoded(raw: bytes, request: Request) -> tuple[str, str, str | None]:
    """Return the file's text, its encoding and, if that is guessed, some words to check it by.

    The code page in the settings serves all files, so it is not applied to Unicode.
    """
    name: str = json.detect_encoding(raw)  # this tells UTF-8, UTF-16 and UTF-32 apart
    given, guess = request.settings.reading.encoding, None
    if name == "utf-8" and not _is_utf8(raw, but_for_stray_bytes=not given):
        name, guess = (given, None) if given else _guessed(raw, request)
    try:
        text = raw.decode(name)
    except UnicodeDecodeError as error:
        line = raw[: error.start].decode(name, "replace").count("\n") + 1
        raise request.unreadable(f"has a byte that is not {name} text", _REMEDY, line) from None
    if (at := text.find("\0")) >= 0:
        problem = "has a NUL byte, so it is damaged or is in no format that gate-opt reads"
        raise request.unreadable(problem, row=text.count("\n", 0, at) + 1)
    return text, name, guess


def _guessed(raw: bytes, request: Request) -> tuple[str, str]:
    """Return the code page and some words read with it. Raise if another is nearly as likely."""
    import chardet

    # Repeats and plain ASCII say nothing about the code page, and would drown what does.
    cells = dict.fromkeys(cell[0] for cell in _CELL.finditer(raw) if not cell[0].isascii())
    sample = b" ".join(cells)
    pages = {sample.decode(page, "replace"): page for page in reversed(_CODE_PAGES)}
    prior = {"cp1252": 5.0 if _WESTERN_ZONES.match(request.settings.timezone) else 1.5}
    likely: dict[str, float] = {}
    for each in chardet.detect_all(sample, ignore_threshold=True, include_encodings=_CODE_PAGES):
        text = sample.decode(each["encoding"] or "ascii", "replace")
        if "\ufffd" not in text and (page := pages.get(text, each["encoding"])):
            likely.setdefault(page, each["confidence"] * prior.get(page, 1))
    close = [page for page in likely if _LEAD * likely[page] >= max(likely.values())] or ["cp1252"]
    words = {page: b", ".join(islice(cells, 3)).decode(page, "replace")[:90] for page in close}
    if len(close) > 1:
        readings = "; ".join(f"{page} gives {own}" for page, own in words.items())
        problem = f"is not Unicode, and its code page is unclear ({readings})"
        raise request.unreadable(problem, _REMEDY)
    return words.popitem()


def _is_utf8(raw: bytes, but_for_stray_bytes: bool) -> bool:
    """Return whether the bytes are UTF-8, in which a few may be damaged if that is allowed."""
    text = raw.decode("utf-8", "surrogateescape")
    if text.isascii():
        return True
    bad = len(text) - len(raw.decode("utf-8", "ignore"))
    good = len(text) - len(text.encode("ascii", "ignore")) - bad
    return not bad or (but_for_stray_bytes and good >= 2 * bad)

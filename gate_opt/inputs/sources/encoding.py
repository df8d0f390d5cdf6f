"""Decode a text file."""

import json
import re
from typing import NamedTuple

import cchardet

from gate_opt.inputs.sources.request import Request

# The code pages in which Windows saves text, by the names that cchardet gives them or their parts.
_CODE_PAGES = {
    **{f"WINDOWS-{number}": f"cp{number}" for number in range(1250, 1259)},
    **{"ISO-8859-1": "cp1252", "ISO-8859-15": "cp1252", "ISO-8859-2": "cp1250"},
    **{"ISO-8859-7": "cp1253", "ISO-8859-8": "cp1255", "ISO-8859-9": "cp1254"},
    **{"GB18030": "gb18030", "BIG5": "cp950", "SHIFT_JIS": "cp932", "UHC": "cp949"},
    **{"TIS-620": "cp874"},
}


class Decoded(NamedTuple):
    text: str
    encoding: str
    guess: str | None  # for a guessed encoding, some decoded words for the user to check


def decoded(raw: bytes, request: Request) -> Decoded:
    """Return the file's text, or raise `Unreadable`.

    The code page in the settings serves all files, so it is not applied to Unicode.
    """
    name: str = json.detect_encoding(raw)  # this tells UTF-8, UTF-16 and UTF-32 apart
    given, guessed = request.settings.reading.encoding, False
    if name == "utf-8" and not _is_utf8(raw, but_for_stray_bytes=not given):
        likely = (each for each in cchardet.detect_all(raw) if (each["confidence"] or 0) > 0.5)
        pages = (_CODE_PAGES.get(str(each["encoding"])) for each in likely)
        name, guessed = given or next(filter(None, pages), "cp1252"), not given
    try:
        text = raw.decode(name)
    except UnicodeDecodeError as error:
        line = raw[: error.start].decode(name, "replace").count("\n") + 1
        remedy = "Save it as UTF-8, or give its code page with --encoding."
        raise request.unreadable(f"has a byte that is not {name} text", remedy, line) from None
    if (at := text.find("\0")) >= 0:
        problem = "has a NUL byte, so it is damaged or is in no format that gate-opt reads"
        raise request.unreadable(problem, row=text.count("\n", 0, at) + 1)
    if not guessed:
        return Decoded(text, name, None)
    words = [word[:30] for word in re.findall(r'[^\s,;"]+', text) if not word.isascii()]
    return Decoded(text, name, ", ".join(list(dict.fromkeys(words))[:3]))


def _is_utf8(raw: bytes, but_for_stray_bytes: bool) -> bool:
    """Return whether the bytes are UTF-8, in which a few may be damaged if that is allowed."""
    text = raw.decode("utf-8", "surrogateescape")
    if text.isascii():
        return True
    bad = len(text) - len(raw.decode("utf-8", "ignore"))
    good = len(text) - len(text.encode("ascii", "ignore")) - bad
    return not bad or (but_for_stray_bytes and good >= 2 * bad)

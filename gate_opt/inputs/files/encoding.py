"""Detect the encoding of a text file."""

import codecs
import re
from collections.abc import Callable
from typing import NamedTuple

from gate_opt.errors import Fault
from gate_opt.inputs.tables.table import Unreadable
from gate_opt.settings.airport import Settings

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ["cp1252", "gb18030", "cp950", "cp932", "cp949", "cp874"]
_CODE_PAGES += ["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
# A short text is valid in all of these, so the airport's time zone is a better guide.
_LOCAL = {"Asia/Shanghai": "gb18030", "Asia/Urumqi": "gb18030", "Asia/Seoul": "cp949"}
_LOCAL |= {"Asia/Taipei": "cp950", "Asia/Hong_Kong": "cp950", "Asia/Tokyo": "cp932"}
_SAMPLE = 65_536
_COMMON_CHINESE = re.compile(rb"(?:[\x00-\x7f]|[\xa1\xa3\xb0-\xd7][\xa1-\xfe])*+")
_REMEDY = "Save it as UTF-8, or give its code page with --encoding."


class Encoding(NamedTuple):
    name: str
    guess: str | None = None  # for a guessed encoding, some decoded words for the user to check


def find_encoding(
    raw: bytes, file: str, settings: Settings, recognised: Callable[[str], int]
) -> Encoding:
    """Return an encoding in which all of `raw` is valid, or raise `Unreadable`.

    `recognised` counts the known headers in a decoded text. A file that is clearly Unicode is read
    as such whatever the settings say, because one setting serves all files.
    """
    name = _marked(raw) or (
        "utf-8" if _first_bad_byte(raw, "utf-8") is None else settings.reading.encoding
    )
    if name is None and not _mostly_utf8(raw):
        _refuse_binary(raw, file)
        return _guess(raw, file, settings.timezone, recognised)
    name = name or "utf-8"
    if (bad := _first_bad_byte(raw, name)) is not None:
        line = raw[:bad].decode(name, "replace").count("\n") + 1
        raise Unreadable(Fault(f"has a byte that is not {name} text", _REMEDY, file, line))
    if not name.lower().replace("_", "-").startswith(("utf-16", "utf-32")):
        _refuse_binary(raw, file)
    return Encoding(name)


def _marked(raw: bytes) -> str | None:
    """Return the encoding shown by a byte order mark or by UTF-16's zero bytes, if any."""
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    head = raw[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _refuse_binary(raw: bytes, file: str) -> None:
    if (at := raw.find(0)) >= 0:
        problem = "has a NUL byte, so it is damaged or is in no format that gate-opt reads"
        raise Unreadable(Fault(problem, "Export it again.", file, raw.count(b"\n", 0, at) + 1))


def _first_bad_byte(raw: bytes, encoding: str) -> int | None:
    """Return the offset of the first byte that is invalid in the encoding, or None."""
    decoder, chunk = codecs.getincrementaldecoder(encoding)(), 1 << 20
    for start in range(0, len(raw), chunk):
        try:
            decoder.decode(raw[start : start + chunk], final=start + chunk >= len(raw))
        except UnicodeError as error:
            return start + getattr(error, "start", 0)
    return None


def _foreign_lines(raw: bytes) -> bytes:
    """Return a sample of the lines that are not ASCII, starting at the first."""
    first = re.search(rb"[\x80-\xff]", raw)
    start = raw.rfind(b"\n", 0, first.start() if first else 0) + 1
    lines = raw[start : start + _SAMPLE].splitlines()
    whole = lines[:-1] if len(raw) > start + _SAMPLE and len(lines) > 1 else lines
    return b"\n".join(line for line in whole if not line.isascii())


def _mostly_utf8(raw: bytes) -> bool:
    """Return whether the text is UTF-8 apart from a few stray bytes.

    Those must not cause the whole file to be read in another code page.
    """
    text = _foreign_lines(raw).decode("utf-8", "replace")
    bad = text.count("\ufffd")
    return sum(not c.isascii() for c in text) - bad >= 2 * bad


def _guess(raw: bytes, file: str, timezone: str, recognised: Callable[[str], int]) -> Encoding:
    """Guess the code page from the known headers, the time zone and the bytes' patterns."""
    valid = [name for name in _CODE_PAGES if _first_bad_byte(raw, name) is None]
    if not valid:
        raise Unreadable(Fault("is not text in any encoding that we know", _REMEDY, file))
    scores = {name: recognised(raw[:_SAMPLE].decode(name, "ignore")) for name in valid}
    best = [name for name in valid if scores[name] == max(scores.values())]
    sample = _foreign_lines(raw)
    # Western text has its accents one or two at a time; other scripts have many in a row.
    western = "cp1252" in best and not re.search(rb"[\x80-\xff]{3}", sample)
    name = best[0]
    if not western and _LOCAL.get(timezone) in best:
        name = _LOCAL[timezone]
    elif not western and "gb18030" in best and _COMMON_CHINESE.fullmatch(sample):
        name = "gb18030"
    elif not western and len(best) > 1:
        from charset_normalizer import from_bytes

        likeliest = from_bytes(sample, cp_isolation=best).best()
        name = likeliest.encoding if likeliest else name
    words = re.findall(r"[^\s,;\"]*[^\x00-\x7f][^\s,;\"]*", sample[:2000].decode(name, "ignore"))
    return Encoding(name, ", ".join(word[:30] for word in list(dict.fromkeys(words))[:3]))

"""Fonts and text for matplotlib's pictures, whose labels can be in any script."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from matplotlib import font_manager, rc_context
from matplotlib.ft2font import FT2Font

_DEFAULT = "DejaVu Sans"  # comes with matplotlib

# Many fonts have no bold face. matplotlib then uses the nearest weight, which needs no remark.
logging.getLogger("matplotlib.font_manager").addFilter(
    lambda record: not record.getMessage().startswith("findfont:")
)


def _lacking(characters: set[str], file: str) -> set[str]:
    """Return those of the characters that the font file has no glyph for."""
    with suppress(OSError, RuntimeError):  # a font that was removed, or cannot be read
        font = FT2Font(file)
        return {character for character in characters if not font.get_char_index(ord(character))}
    return characters


def _add_new_fonts() -> None:
    """Register the system's fonts that matplotlib does not know yet.

    It lists them only once, and so misses those installed later.
    """
    known = {Path(font.fname) for font in font_manager.fontManager.ttflist}
    for file in map(Path, font_manager.findSystemFonts()):
        if file not in known:
            with suppress(OSError, RuntimeError, NotImplementedError):
                font_manager.fontManager.addfont(file)


def font_families(text: str) -> tuple[list[str], set[str]]:
    """Return installed fonts that together cover the text, and the characters that none has."""
    families = [_DEFAULT]
    missing = _lacking(set(text), font_manager.findfont(_DEFAULT))
    if missing:
        _add_new_fonts()
    fonts = [font for font in font_manager.fontManager.ttflist if font.style == "normal"]
    fonts.sort(key=lambda f: ("Sans" not in f.name, "Mono" in f.name, f.weight != 400, f.name))
    for font in fonts:
        # The font Last Resort is skipped, as it has a placeholder for every character.
        if not missing or font.name.startswith("Last Resort"):
            continue
        if (left := _lacking(missing, font.fname)) != missing:
            families.append(font.name)
            missing = left
    return families, missing


def printable(text: str) -> str:
    """Replace unprintable characters with spaces.

    XML cannot hold control characters, and a line break would make a label leave its bar.
    """
    return "".join(character if character.isprintable() else " " for character in text)


@contextmanager
def literal_text(families: list[str]) -> Iterator[None]:
    """Have matplotlib draw text in these fonts, just as it is, and never as a formula."""
    settings: dict[Any, Any] = {
        "font.family": [*families, "sans-serif"],
        "text.parse_math": False,
        "text.usetex": False,
        "savefig.bbox": "standard",
        "svg.fonttype": "none",  # text stays text, which can be searched
        "svg.hashsalt": "gate-opt",  # the same drawing gives the same file
    }
    with rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield

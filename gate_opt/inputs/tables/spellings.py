"""Help a message to say which names there are, and which of them a misspelt one may mean."""

import difflib
from collections.abc import Collection

from gate_opt.inputs.tables.cells import plain
from gate_opt.model.spelling import key


def closest(word: str, among: Collection[str], cutoff: float) -> str | None:
    """Return the name most like the word, or None if its similarity (0 to 1) is below `cutoff`.

    Case, accents, spaces and punctuation are ignored.
    """
    by_key = {key(other): plain(other) for other in among}
    close = difflib.get_close_matches(key(word), by_key, 1, cutoff)
    return by_key[close[0]] if close else None


def names_text(names: Collection[str], most: int = 20) -> str:
    """Return the first `most` names that are not blank, as in `A1, A2 and 3 more`, or `none`."""
    shown = [plain(name)[:200] for name in names if name]
    more = f" and {len(shown) - most} more" if len(shown) > most else ""
    return (", ".join(shown[:most]) or "none") + more

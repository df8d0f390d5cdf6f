"""Compare words whatever their spelling."""

import re
import unicodedata
from functools import lru_cache

_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")


@lru_cache(maxsize=16_384)
def key(written: str) -> str:
    """Return what all spellings of a word share: it has no case, accents, spaces or punctuation."""
    return _NOT_ALPHANUMERIC.sub("", unicodedata.normalize("NFKD", written).casefold())

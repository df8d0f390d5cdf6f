"""Compare words whatever their spelling."""

import re
import unicodedata
from functools import lru_cache

_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")
_PUNCTUATION = bytes(code for code in range(128) if not chr(code).isalnum())


@lru_cache(maxsize=16_384)
def key(written: str) -> str:
    """Return the word in lower case, without accents, spaces or punctuation."""
    if written.isascii():  # this is several times quicker
        return written.encode().translate(None, _PUNCTUATION).decode().lower()
    return _NOT_ALPHANUMERIC.sub("", unicodedata.normalize("NFKD", written).casefold())

"""Hash values that are not stored in full."""

import hashlib


def digest(*parts: object) -> str:
    """Return 32 hexadecimal digits that identify the parts, which must be plain values.

    Databases store these digits, so the same parts must always give the same.
    """
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]

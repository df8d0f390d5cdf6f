"""Find the objects that an address names: one object, a folder's, or those that a glob matches."""

import re
from collections.abc import Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from itertools import takewhile

from gate_opt.errors import InputError
from gate_opt.files import objects
from gate_opt.files.addresses import Address

_WILDCARD = re.compile(r"[*?\[]")


def root_of(pattern: Address) -> Address:
    """Return the longest part of the address, at least its bucket, that has no wildcard."""
    bucket, *parts = pattern.key.split("/")
    plain = takewhile(lambda part: not _WILDCARD.search(part), parts)
    return Address(pattern.scheme, "/".join([bucket, *plain]))


def matches(pattern: Address, address: Address) -> bool:
    """Return whether the pattern names the object, or a folder that holds it."""
    same_cloud = pattern.scheme == address.scheme
    return same_cloud and _begins_as(address.key.split("/"), pattern.key.split("/"))


def _begins_as(parts: Sequence[str], pattern: Sequence[str]) -> bool:
    """Return whether the first parts of a key match the parts of a glob."""
    if not pattern:
        return True
    if pattern[0] == "**":
        return any(_begins_as(parts[n:], pattern[1:]) for n in range(len(parts) + 1))
    fits = bool(parts) and (parts[0] == pattern[0] or fnmatchcase(parts[0], pattern[0]))
    return fits and _begins_as(parts[1:], pattern[1:])


def folders_beside(folder: Address, names: Sequence[str]) -> list[Address]:
    """Return the folders of these names that lie beside the folder, or beside any above it."""
    found = []
    while folder.name:
        folder = folder.parent
        with suppress(InputError):  # the credentials may give no access above the folder
            found += [folder / name for name in names if objects.is_folder(folder / name)]
    return found

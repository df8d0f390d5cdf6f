"""Find the files that a path or an address names: one file, a folder's, or a glob's."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

from fsspec.utils import glob_translate

from gate_opt.errors import InputError
from gate_opt.files import objects
from gate_opt.files.addresses import Address, Location
from gate_opt.files.objects import ObjectInfo

File = Path | ObjectInfo
WILDCARD = re.compile(r"[*?\[]")


def path_of(file: File | Location) -> str:
    """Return the path or address as text, with slashes between its parts."""
    if isinstance(file, Path):
        return file.as_posix()
    return str(file.address if isinstance(file, ObjectInfo) else file)


def one_file(place: Location) -> File | None:
    """Return the file at the place, or None if there is none or the credentials may not ask.

    Credentials for a folder's objects do not cover the folder's own name.
    """
    if isinstance(place, Path):
        return place if place.is_file() else None
    with suppress(InputError):
        return objects.exists(place)
    return None


def root_of(pattern: Location) -> Location:
    """Return the deepest folder that holds everything that the pattern names."""
    if isinstance(pattern, Path):  # an existing folder's name may have brackets in it
        return next((path for path in (pattern, *pattern.parents) if path.is_dir()), Path())
    bucket, *parts = pattern.key.split("/")
    plain = takewhile(lambda part: not WILDCARD.search(part), parts)
    return Address(pattern.scheme, "/".join([bucket, *plain]))


def parts_below(root: Location, file: File | Location) -> list[str]:
    """Return the names that lead from a folder to a file or pattern under it."""
    if isinstance(root, Path):
        return list(Path(path_of(file)).relative_to(root).parts)
    return path_of(file).removeprefix(str(root)).split("/")[1:]


def matches(pattern: Location, file: File | Location) -> bool:
    """Return whether the pattern names the file, or a folder that holds it."""
    root = root_of(pattern)
    inside = root == Path() or f"{path_of(file)}/".startswith(f"{path_of(root).rstrip('/')}/")
    return inside and begins_as(parts_below(root, file), parts_below(root, pattern))


def begins_as(parts: list[str], pattern: list[str]) -> bool:
    """Return whether the first parts of a path are those of a glob, or match them."""
    glob = "/".join(part if part == "**" else re.sub(r"\*+", "*", part) for part in pattern)
    beginnings = ("/".join(parts[: n + 1]) for n in range(len(parts)))
    regex = re.compile(glob_translate(glob))
    return parts[: len(pattern)] == pattern or any(map(regex.match, beginnings))


def files_under(folder: Location, enters: Callable[[list[str]], bool]) -> list[File]:
    """Return the files under a folder, following links. There are none if it does not exist.

    `enters` is given the names that lead to each folder on a disk, and says whether to look there.
    """
    if isinstance(folder, Address):
        return [*objects.list_objects(folder)]

    def fail(error: OSError) -> None:
        if not isinstance(error, FileNotFoundError | NotADirectoryError):
            raise error

    found: list[File] = []
    visited = set()
    for parent, folders, names in os.walk(folder, onerror=fail, followlinks=True):
        if (real := os.path.realpath(parent)) in visited:
            folders.clear()
            continue
        visited.add(real)
        folders[:] = [name for name in folders if enters(parts_below(folder, Path(parent, name)))]
        found += [Path(parent, name) for name in names]
    return found


def names_in(folder: Location) -> list[str]:
    """Return the names of the files directly in a folder, or none if it cannot be listed."""
    if isinstance(folder, Path):
        return next(os.walk(folder), ("", [], []))[2]
    with suppress(InputError):
        return [each.address.name for each in objects.list_objects(folder, recursive=False)]
    return []

"""Tell an address such as s3://bucket/key from a local path, and refuse unusable addresses."""

import os
import posixpath
import re
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from gate_opt.errors import Fault, InputError

SCHEMES = ("s3", "gs", "az")
# One slash is enough after a well-known scheme, as `Path` drops the second.
_ADDRESS = re.compile(
    r"(?is)([a-z][a-z0-9+.-]+(?=://)|(?:s3[an]?|gc?s|az|abfss?|wasbs?|https?|s?ftp)(?=:/)):(/+)(.*)"
)
_SIGNED = re.compile(r"\?.*=")  # a query, as in a presigned address; a bare ? is a wildcard


@dataclass(frozen=True)
class Address:
    """The address of an object or a folder of objects in object storage.

    It has those methods of `Path` that are needed to write results.
    """

    scheme: str
    key: str  # bucket/key

    def __str__(self) -> str:
        return f"{self.scheme}://{self.key}"

    def __truediv__(self, name: str) -> "Address":
        return replace(self, key=f"{self.key}/{name}")

    @property
    def bucket(self) -> str:
        return self.key.partition("/")[0]

    @property
    def in_bucket(self) -> str:
        return self.key.partition("/")[2]

    @property
    def parent(self) -> "Address":
        return replace(self, key=posixpath.dirname(self.key) or self.key)

    @property
    def name(self) -> str:
        return self.in_bucket.rpartition("/")[2]

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix

    def with_stem(self, stem: str) -> "Address":
        return self.parent / f"{stem}{self.suffix}"

    def absolute(self) -> "Address":
        return self


Location = Path | Address
Given = str | os.PathLike[str] | Address


def address_of(given: Given) -> Address | None:
    """Return the address, or None for a local path. Raise for any address that cannot be used."""
    if not (found := _ADDRESS.fullmatch(str(given))):
        return None
    scheme, slashes, key = found[1].lower(), found[2], found[3]
    # An address that is refused may hold a password or a signature, so little of it is shown.
    shown = f"{scheme}:{slashes}..."
    if scheme not in SCHEMES:
        remedy = "Use a local path, or an s3://, gs:// or az:// address."
        raise InputError(Fault("is a kind of address that cannot be used", remedy, shown))
    if re.match(r"[^/]*[@:]", key) or _SIGNED.search(key):
        remedy = "Write only the bucket and the key, and put credentials into the environment."
        raise InputError(Fault("has more than a bucket and a key", remedy, shown))
    if slashes != "//" or not key:
        remedy = f"Write it as {scheme}://bucket/key, and in Python as text, not as a Path."
        raise InputError(Fault("is not a whole address", remedy, str(given)))
    return Address(scheme, posixpath.normpath(key))


def location_of(given: Given) -> Location:
    """Return the address, or the local path with any ~ expanded."""
    return address_of(given) or Path(os.path.expanduser(str(given)))  # noqa: PTH111


def absolute(given: Given) -> str:
    """Return the address or the absolute path, as text."""
    return str(location_of(given).absolute())


def within(folder: Location, given: str) -> str:
    """Resolve a path or address that is written in a file in this folder."""
    own = location_of(given)
    if isinstance(own, Address) or own.is_absolute():
        return str(own)
    return str(location_of(folder / own.as_posix()))


def require_local_database(given: Given) -> None:
    remedy = "Name a local path. For the plans in object storage too, set lake under [files]."
    require_local(given, "the database", remedy)


def require_local(given: Given, what: str, remedy: str = "Name a local path.") -> None:
    """Raise if an address is given where only a local path will do."""
    if found := _ADDRESS.fullmatch(str(given)):
        problem = f"is an address, but {what} must be on a local disk"
        raise InputError(Fault(problem, remedy, f"{found[1]}://..."))

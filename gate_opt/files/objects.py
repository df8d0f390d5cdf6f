"""List, fetch, write and delete objects through pyarrow, with errors that name their cause."""

import mimetypes
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import lru_cache
from typing import IO, Any, NamedTuple

from gate_opt.errors import Fault, InputError
from gate_opt.files.addresses import Address

_ATTEMPTS = 4  # for each request to S3, before the task that made it is retried
_CHUNK = 1 << 22
# The prefix of each cloud's environment variables.
_VARIABLES = {"s3": "AWS_", "gs": "GOOGLE_", "az": "AZURE_"}
_SECRET = re.compile("KEY|SECRET|TOKEN|PASSWORD|CONNECTION_STRING")
_CREDENTIALS = {
    "s3": "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE",
    "gs": "GOOGLE_APPLICATION_CREDENTIALS",
    "az": "AZURE_STORAGE_ACCOUNT_KEY or AZURE_STORAGE_SAS_TOKEN",
}
# pyarrow raises a plain OSError for nearly everything, so the cause is read from its message.
_NO_BUCKET = re.compile(r"NO_SUCH_BUCKET|ContainerNotFound|[Bb]ucket.*(not found|does not exist)")
_REFUSED = re.compile(
    r"ACCESS_DENIED|INVALID_ACCESS_KEY|SIGNATURE_DOES_NOT|(Expired|Invalid)Token|[Cc]redential"
    r"|HTTP status 40[13]|PERMISSION_DENIED|UNAUTHENTICATED|Authentication|Authorization"
)
_OTHER_REGION = re.compile(r"HTTP status 301|PermanentRedirect|configured region")


class StorageFault(ConnectionError):
    """A failure of object storage that may be temporary, so the task that meets it is retried."""


class ObjectInfo(NamedTuple):
    """An object's address, size and time of last change."""

    address: Address
    size: int
    modified: int  # in whole seconds since 1970, as the storage reports it


def exists(address: Address) -> ObjectInfo | None:
    """Return the object's size and time of last change, or None if there is no such object."""
    with _reaching(address) as storage:
        info = storage.get_file_info(address.key) if address.name else None
    return _object_info(address.scheme, info) if info and info.is_file else None


def list_objects(folder: Address, recursive: bool = True) -> list[ObjectInfo]:
    """Return the objects under a folder. There are none if it does not exist."""
    from pyarrow.fs import FileSelector

    with _reaching(folder) as storage:
        found = storage.get_file_info(FileSelector(folder.key, True, recursive))
        if not found:
            _require_bucket(storage, folder)
    return [_object_info(folder.scheme, info) for info in found if info.is_file]


def is_folder(address: Address) -> bool:
    """Return whether the address is a bucket or a folder of objects."""
    from pyarrow.fs import FileType

    with _reaching(address) as storage:
        return not address.name or storage.get_file_info(address.key).type == FileType.Directory


def tag_of(address: Address) -> str:
    """Return a version tag that changes whenever the object does, without fetching it."""
    with _reaching(address) as storage, storage.open_input_file(address.key) as file:
        about = file.metadata()
    tags = (about.get(name) for name in ("ETag", "etag", "generation"))
    return next(filter(None, tags), uuid.uuid4().hex.encode()).decode()


def fetch(address: Address, file: IO[bytes]) -> None:
    """Copy the object into an open file.

    An error in writing that file is not reported as an error of the storage.
    """
    with _reaching(address) as storage:
        stream = storage.open_input_stream(address.key, compression=None)
    with stream:
        while True:
            with _reaching(address):
                chunk = stream.read(_CHUNK)
            if not chunk:
                return
            file.write(chunk)


def put(address: Address, content: bytes) -> None:
    """Write an object, which nobody sees until it is complete."""
    # Azure shows an empty object as soon as it is opened, so there it is copied into place.
    first = address.parent / f".{uuid.uuid4().hex}.partial" if address.scheme == "az" else address
    about = {"Content-Type": mimetypes.guess_type(address.name)[0] or "application/octet-stream"}
    with _reaching(address) as storage:
        with storage.open_output_stream(first.key, compression=None, metadata=about) as stream:
            stream.write(content)
        if first != address:
            storage.copy_file(first.key, address.key)
            storage.delete_file(first.key)


def delete(address: Address) -> None:
    """Delete the object, if there is one."""
    with _reaching(address) as storage, suppress(FileNotFoundError):
        storage.delete_file(address.key)


def _object_info(scheme: str, info: Any) -> ObjectInfo:
    return ObjectInfo(Address(scheme, info.path), info.size, info.mtime_ns // 10**9)


def _require_bucket(storage: Any, address: Address) -> None:
    """Raise if the address's bucket is known not to exist."""
    from pyarrow.fs import FileType

    with suppress(OSError):  # the credentials may give access to a folder but not to its bucket
        if storage.get_file_info(address.bucket).type == FileType.NotFound:
            raise InputError(_no_bucket(address))


def _no_bucket(address: Address) -> Fault:
    remedy = "Check its name" + (", and AWS_ENDPOINT_URL." if address.scheme == "s3" else ".")
    return Fault(f"the bucket {address.bucket} does not exist", remedy, str(address))


@contextmanager
def _reaching(address: Address) -> Iterator[Any]:
    """Yield the address's file system, and turn its errors into ours, with secrets removed."""
    from pyarrow import ArrowException

    prefix = _VARIABLES[address.scheme]
    variables = tuple(sorted(pair for pair in os.environ.items() if pair[0].startswith(prefix)))
    try:
        yield _file_system(address.scheme, address.bucket, variables)
    except (OSError, ArrowException) as error:
        said = " ".join(str(error).split())
        for name, value in variables:
            said = said.replace(value, "***") if value and _SECRET.search(name) else said
        said = re.sub(r"(?<=://)[^/\s]*@|\?\S*=\S*", "", said)
        raise _cause(address, error, said) from None


def _cause(address: Address, error: Exception, said: str) -> Exception:
    """Return the error to raise for one of pyarrow's, whose cleaned message is `said`.

    It is an `InputError` if the user must put something right, and otherwise a `StorageFault`.
    """
    place = str(address)
    if _NO_BUCKET.search(said):
        return InputError(_no_bucket(address))
    if isinstance(error, FileNotFoundError):
        return InputError(Fault("does not exist", "Check the address.", place))
    if _OTHER_REGION.search(said):
        return InputError(Fault("is in another region", "Set AWS_REGION to the bucket's.", place))
    if refusal := _REFUSED.search(said):
        remedy = f"Check {_CREDENTIALS[address.scheme]}, and what they are allowed to do."
        return InputError(Fault(f"the credentials were refused ({refusal[0]})", remedy, place))
    if not isinstance(error, OSError):
        return InputError(Fault(f"cannot be used ({said})", "Check the address.", place))
    return StorageFault(f"{place} cannot be reached: {said}")


@lru_cache(maxsize=16)
def _file_system(scheme: str, bucket: str, variables: tuple[tuple[str, str], ...]) -> Any:
    """Return a file system for the bucket, set up from the cloud's usual variables."""
    from pyarrow import fs

    def first_set(*names: str) -> str | None:
        return next(filter(None, map(dict(variables).get, names)), None)

    if scheme == "gs":
        return fs.GcsFileSystem(retry_time_limit=timedelta(seconds=20))
    if scheme == "az":
        if not (account := first_set("AZURE_STORAGE_ACCOUNT_NAME", "AZURE_STORAGE_ACCOUNT")):
            remedy = "Set AZURE_STORAGE_ACCOUNT_NAME."
            raise InputError(Fault("names no storage account", remedy, f"az://{bucket}"))
        key = first_set("AZURE_STORAGE_ACCOUNT_KEY", "AZURE_STORAGE_KEY")
        token = None if key else first_set("AZURE_STORAGE_SAS_TOKEN")
        return fs.AzureFileSystem(account, account_key=key, sas_token=token)
    endpoint = first_set("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL")
    region = first_set("AWS_REGION", "AWS_DEFAULT_REGION")
    return fs.S3FileSystem(
        region=region or ("us-east-1" if endpoint else fs.resolve_s3_region(bucket)),
        endpoint_override=endpoint,
        connect_timeout=10,
        request_timeout=30,
        retry_strategy=fs.AwsStandardS3RetryStrategy(_ATTEMPTS),
    )

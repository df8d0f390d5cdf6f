"""List, fetch, write and delete objects through obstore, with errors that name their cause."""

import mimetypes
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import lru_cache
from typing import IO, Any, NamedTuple

from gate_opt.errors import Fault, InputError
from gate_opt.files.addresses import Address

# The prefix of each cloud's environment variables.
_VARIABLES = {"s3": "AWS_", "gs": "GOOGLE_", "az": "AZURE_"}
_SECRET = re.compile("KEY|SECRET|TOKEN|PASSWORD|CONNECTION_STRING")
_CREDENTIALS = {
    "s3": "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE",
    "gs": "GOOGLE_APPLICATION_CREDENTIALS",
    "az": "AZURE_STORAGE_ACCOUNT_KEY or AZURE_STORAGE_SAS_TOKEN",
}
# A failed listing always raises the same class of error, so the cause is read from its message.
_NO_BUCKET = re.compile(r"NoSuchBucket|ContainerNotFound")
_REFUSED = re.compile(r"401 Unauthorized|403 Forbidden|(Expired|Invalid)Token|[Cc]redential")
_OTHER_REGION = re.compile(r"redirect|AuthorizationHeaderMalformed")
# Each request is tried four times, before the task that made it is retried.
_OPTIONS: dict[str, Any] = {
    "retry_config": {"max_retries": 3},
    "client_options": {"allow_http": True, "connect_timeout": "10s", "timeout": "10min"},
}


class StorageFault(ConnectionError):
    """A failure of object storage that may be temporary, so the task that meets it is retried."""


class ObjectInfo(NamedTuple):
    address: Address
    size: int
    tag: str | None  # its ETag, which changes whenever the object does


def exists(address: Address) -> ObjectInfo | None:
    """Return the object's size and tag, or None if there is no such object."""
    with _reaching(address) as store, suppress(FileNotFoundError):
        if address.name:
            return _object_info(address, store.head(address.in_bucket))
    return None


def list_objects(folder: Address, recursive: bool = True) -> list[ObjectInfo]:
    """Return the objects under a folder, without the empty ones that only mark a folder."""
    with _reaching(folder) as store:
        if recursive:
            found = store.list(folder.in_bucket).collect()
        else:
            found = store.list_with_delimiter(folder.in_bucket)["objects"]
    parents = {each["path"].rpartition("/")[0] for each in found}
    return [_object_info(folder, each) for each in found if not _marks_folder(each, parents)]


def is_folder(address: Address) -> bool:
    """Return whether the address is a bucket, or has objects under it."""
    with _reaching(address) as store:
        if not address.name:
            return True
        found = store.list_with_delimiter(address.in_bucket)
    return bool(found["objects"] or found["common_prefixes"])


def fetch(address: Address, file: IO[bytes]) -> None:
    """Copy the object into an open file."""
    with _reaching(address) as store:
        content = store.get(address.in_bucket).bytes()
    file.write(content)


def put(address: Address, content: bytes) -> None:
    """Write an object in one request, so that it is replaced whole or not at all."""
    about = {"Content-Type": mimetypes.guess_type(address.name)[0] or "application/octet-stream"}
    with _reaching(address) as store:
        store.put(address.in_bucket, content, attributes=about, use_multipart=False)


def delete(address: Address) -> None:
    """Delete the object, if there is one."""
    with _reaching(address) as store, suppress(FileNotFoundError):
        store.delete(address.in_bucket)


def _object_info(near: Address, about: dict[str, Any]) -> ObjectInfo:
    address = Address(near.scheme, f"{near.bucket}/{about['path']}")
    return ObjectInfo(address, about["size"], about["e_tag"])


def _marks_folder(about: dict[str, Any], parents: set[str]) -> bool:
    """Return whether an object is a marker such as `day/` or Hadoop's `day_$folder$`.

    A listing drops the final slash, so a marker is known by being empty and like a folder's name.
    """
    path = about["path"]
    like_folder = path in parents or "." not in path.rpartition("/")[2]
    return path.endswith("_$folder$") or (like_folder and not about["size"])


@contextmanager
def _reaching(address: Address) -> Iterator[Any]:
    """Yield the store of the address's bucket, and turn its errors into ours, without secrets."""
    prefix = _VARIABLES[address.scheme]
    variables = tuple(sorted(pair for pair in os.environ.items() if pair[0].startswith(prefix)))
    try:
        yield _store(address.scheme, address.bucket, variables)
    except InputError:
        raise
    except Exception as error:  # each cloud's library for credentials has errors of its own
        said = " ".join(str(error).partition("Debug source")[0].split())
        for name, value in variables:
            said = said.replace(value, "***") if value and _SECRET.search(name) else said
        said = re.sub(r"(?<=://)[^/\s]*@|\?\S*=\S*", "", said)
        raise _cause(address, error, said) from None


def _cause(address: Address, error: Exception, said: str) -> Exception:
    """Return the error to raise for a library's, whose cleaned message is `said`.

    It is an `InputError` if the user must put something right, and otherwise a `StorageFault`.
    """
    place = str(address)
    reason = re.sub(r"\S+/\S*", "", said)  # without addresses, which may have any word in them
    if _NO_BUCKET.search(said):
        remedy = "Check its name" + (", and AWS_ENDPOINT_URL." if address.scheme == "s3" else ".")
        return InputError(Fault(f"the bucket {address.bucket} does not exist", remedy, place))
    if isinstance(error, FileNotFoundError):
        return InputError(Fault("does not exist", "Check the address.", place))
    if _OTHER_REGION.search(reason):
        return InputError(Fault("is in another region", "Set AWS_REGION to the bucket's.", place))
    code = re.search(r"<Code>(\w+)", said)
    if refusal := _REFUSED.search(f"{reason} {code and code[1]}"):
        remedy = f"Check {_CREDENTIALS[address.scheme]}, and what they are allowed to do."
        problem = f"the credentials were refused ({code[1] if code else refusal[0]})"
        return InputError(Fault(problem, remedy, place))
    if not isinstance(error, OSError) and not re.search("Error performing|HTTP error", said):
        return InputError(Fault(f"cannot be used ({said})", "Check the address.", place))
    return StorageFault(f"{place} cannot be reached: {said}")


@lru_cache(maxsize=16)
def _store(scheme: str, bucket: str, variables: tuple[tuple[str, str], ...]) -> Any:
    """Return a store for the bucket, which is set up from the cloud's usual variables."""
    from obstore.store import GCSStore

    if scheme == "gs":
        return GCSStore(bucket, **_OPTIONS)
    return (_s3_store if scheme == "s3" else _azure_store)(bucket, dict(variables))


def _s3_store(bucket: str, variables: dict[str, str]) -> Any:
    """Return an S3 store with the credentials that the AWS SDK finds, or with none."""
    import boto3
    from obstore.auth.boto3 import Boto3CredentialProvider
    from obstore.store import S3Store
    from pyarrow.fs import resolve_s3_region

    session = boto3.Session(region_name=variables.get("AWS_REGION"))
    options = dict(_OPTIONS)
    if endpoint := variables.get("AWS_ENDPOINT_URL_S3") or variables.get("AWS_ENDPOINT_URL"):
        options["endpoint"] = endpoint
    if session.get_credentials():
        options["credential_provider"] = Boto3CredentialProvider(session, ttl=timedelta(minutes=6))
    else:
        options["skip_signature"] = True
    region = session.region_name or ("us-east-1" if endpoint else resolve_s3_region(bucket))
    return S3Store(bucket, region=region, disable_bulk_delete=True, **options)


def _azure_store(container: str, variables: dict[str, str]) -> Any:
    """Return an Azure store with the account's key, a SAS token or Azure's default credentials."""
    from obstore.auth.azure import AzureCredentialProvider
    from obstore.store import AzureStore

    account = variables.get("AZURE_STORAGE_ACCOUNT_NAME") or variables.get("AZURE_STORAGE_ACCOUNT")
    if not account:
        remedy = "Set AZURE_STORAGE_ACCOUNT_NAME."
        raise InputError(Fault("names no storage account", remedy, f"az://{container}"))
    options = dict(_OPTIONS)
    if key := variables.get("AZURE_STORAGE_ACCOUNT_KEY") or variables.get("AZURE_STORAGE_KEY"):
        options["account_key"] = key
    elif "AZURE_STORAGE_SAS_TOKEN" not in variables:
        options["credential_provider"] = AzureCredentialProvider()
    return AzureStore(container, account_name=account, **options)

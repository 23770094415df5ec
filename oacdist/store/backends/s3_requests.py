"""One request to S3 through obstore, with its failure in our own words."""

import os
import re
from contextlib import suppress
from datetime import timedelta
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from obstore.exceptions import AlreadyExistsError, BaseError, PermissionDeniedError, UnauthenticatedError
from obstore.store import S3Store

from oacdist.store.backends.files import Stamp
from oacdist.store.errors import ForbiddenError, StoreError

QUICK_RETRIES = 6  # obstore's own, about 2 s in all: enough for a dropped connection, and no more
_FROM_S3 = ("429", "500", "503")  # the answers that S3 itself asks its clients to retry
_ADVICE = "check the bucket's name, AWS_REGION, AWS_ENDPOINT_URL, AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY"
_VERBS = {"top_level": "list", "create": "write", "replace": "write", "delete": "remove"}

Operation = Literal["top_level", "list", "read", "create", "replace", "delete"]
Settings = frozenset[tuple[str, str]]

_answered: set[tuple[str, Settings]] = set()


class BusyError(StoreError):
    """The service is there, but asks us to come back later."""


class S3Request(NamedTuple):
    location: str
    operation: Operation
    name: str = ""
    content: bytes = b""


def settings() -> Settings:
    return frozenset(item for item in os.environ.copy().items() if item[0].startswith("AWS_"))


def send(request: S3Request) -> Any:
    client = request.location, settings()
    try:
        answer = _perform(_client(*client), request)
    except (BaseError, OSError, ValueError) as error:
        # The server's own words are left out: they can quote the key and the signed request.
        failed = (
            f"cannot {_VERBS.get(request.operation, request.operation)} {request.location}/{request.name}"
        )
        if isinstance(error, PermissionDeniedError | UnauthenticatedError):
            raise ForbiddenError(f"{failed}: access is denied; {_ADVICE}") from None
        if _is_busy(str(error), client in _answered):
            raise BusyError(f"{failed}: {_cause(str(error))}") from None
        if request.operation == "create" and "status code: 501" in str(error):
            raise unsafe_service(request.location, "does not support") from None
        raise StoreError(f"{failed}: {_cause(str(error))}; {_ADVICE}") from None
    _answered.add(client)
    return answer


def _is_busy(message: str, has_answered: bool) -> bool:
    """A web proxy's page of error, or a gateway's, may mean a wrong endpoint, unless that has answered."""
    status = re.search(r"status code: (429|500|502|503|504)\b", message)
    return status is not None and (has_answered or (status[1] in _FROM_S3 and "<html" not in message.lower()))


def unsafe_service(location: str, fault: str) -> StoreError:
    return StoreError(
        f"cannot write to {location}: the service {fault} If-None-Match, so one result could overwrite "
        "another; try a folder, or a service that has conditional writes"
    )


def _perform(s3: S3Store, request: S3Request) -> Any:
    _, operation, name, content = request
    match operation:
        case "top_level":
            found = s3.list_with_delimiter()
            return [*found["common_prefixes"], *(file["path"] for file in found["objects"])]
        case "list":
            files = s3.list(name).collect()
            return {file["path"]: Stamp(file["size"], file["last_modified"].timestamp()) for file in files}
        case "read":
            with suppress(FileNotFoundError):
                return bytes(s3.get(name).bytes())
        case "create":
            with suppress(AlreadyExistsError):
                s3.put(name, content, mode="create", use_multipart=False)
                return True
        case "replace":
            s3.put(name, content, use_multipart=False)
        case "delete":
            with suppress(FileNotFoundError):
                s3.delete(name)
    return None


def _cause(message: str) -> str:
    if "<Code>" in message:
        return f"the server answers {message.partition('<Code>')[2].partition('<')[0]}"
    return message.partition("\n")[0].rpartition(" - ")[2][:200]


@lru_cache(maxsize=8)
def _client(location: str, settings: Settings) -> S3Store:
    plain_http = any("ENDPOINT" in name and value.startswith("http://") for name, value in settings)
    return S3Store.from_url(
        location,
        # Files go one at a time anyway, and Google's S3 interface, among others, has no bulk delete.
        config={"disable_bulk_delete": True, "conditional_put": "etag"},
        client_options={"allow_http": plain_http, "timeout": timedelta(minutes=15)},
        retry_config={"max_retries": QUICK_RETRIES, "retry_timeout": timedelta(seconds=30)},
    )

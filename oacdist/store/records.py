"""What a stored file says of itself: which job it is for, and who computed it."""

import getpass
import json
import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any, Self

from pydantic import BaseModel, Field, ValidationError, model_serializer

from oacdist.codes.code import Code
from oacdist.codes.rate import Rate
from oacdist.errors import InputError
from oacdist.forks import lazy_property
from oacdist.quantities.job import Job
from oacdist.store.errors import DamageError
from oacdist.store.sealed import header_of
from oacdist.version import __version__

KEY = "[0-9a-f]{32}"
TIME_FORMAT = "%Y-%m-%dT%H:%M:%SZ"  # in UTC; as text, it sorts as the times do
_HEADER_BYTES = 2**15


class Record(BaseModel, frozen=True, ignored_types=(lazy_property,)):
    key: str = Field(pattern=f"^{KEY}$")
    definition: dict[str, Any]
    version: str
    time: str
    user: str
    core_seconds: float = Field(ge=0, allow_inf_nan=False)
    weights_name: str | None = None  # not in the definition, since one list is one code under any name

    @model_serializer(mode="wrap")
    def _without_absent_name(self, dump: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        return {name: value for name, value in dump(self).items() if name != "weights_name" or value}

    @classmethod
    def new(cls, job: Job, core_seconds: float, user: str | None, **more: Any) -> Self:
        return cls(
            key=job.key,
            definition=job.definition,
            version=__version__,
            time=now(),
            user=user or current_user(),
            core_seconds=core_seconds,
            weights_name=job.code.own_weights.name if job.code.own_weights else None,
            **more,
        )

    @classmethod
    def of(cls, content: bytes, key: str) -> Self:
        """The record of a sealed file that is filed under `key`."""
        try:
            record = cls.model_validate(header_of(content))
        except ValidationError:
            raise DamageError("its record of the job is malformed") from None
        if record.key != key:
            raise DamageError("it holds another job than its name says")
        return record

    @lazy_property
    def job(self) -> Job | None:
        """None if a later release wrote it, with a quantity or an option that this one does not know."""
        job = _known_job(self.definition, self.key)
        with suppress(InputError):  # a name that cannot be shown is no reason to hide a result
            if job and self.weights_name:
                return with_weights_name(job, self.weights_name)
        return job


def with_weights_name(job: Job, name: str) -> Job:
    """The same job, with another name for its code's own weights."""
    code = Code.from_weights(job.code.own_weights, name)
    return replace(job, request=replace(job.request, code=code))


def job_of_damaged(content: bytes, key: str) -> Job | None:
    """The job of a file that is cut short, if its header has survived. The key confirms it."""
    if found := re.search(rb'"definition": *(\{[^{}]*\})', content[:_HEADER_BYTES]):
        with suppress(ValueError):
            return _known_job(json.loads(found[1]), key)
    return None


def _known_job(definition: dict[str, Any], key: str) -> Job | None:
    try:
        rate = {} if "weights" in definition else {"rate": _rate(definition["rate"])}  # theirs may pass 1
        job = Job.from_definition(definition | rate)
    except (ValueError, KeyError, TypeError):
        return None
    return job if job.key == key else None


_rate = lru_cache(maxsize=4096)(Rate)


def now() -> str:
    return f"{datetime.now(UTC):{TIME_FORMAT}}"


def current_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return f"uid {os.getuid()}"

"""Cutting jobs into Dask tasks that are worth their overhead, and naming each by its content."""

import hashlib
import pickle
from bisect import bisect_left
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from oacdist.sweeps.ledger import Account

PARCEL_SECONDS = 0.2  # less work than this is bundled, since the scheduler spends milliseconds on a task
PARCEL_JOBS = 16
KEY_PREFIX = "oacdist-count"

Key = tuple[str, str, int, str, int]
Share = tuple[Account, tuple[int, ...]]  # a job, and some of its chunks


@dataclass(frozen=True)
class Parcel:
    """One task: some chunks of a large job, or several small jobs whole."""

    shares: tuple[Share, ...]
    attempt: int = 0
    deaths: int = 0  # workers that died while they held it
    errors: int = 0  # times that a worker could not run it

    @property
    def key(self) -> Key:
        """The same for everyone who asks for these chunks, so that the scheduler runs them once."""
        content = [(account.job.key, account.layout, chunks) for account, chunks in self.shares]
        digest = hashlib.sha256(repr(content).encode()).hexdigest()[:32]
        account, chunks = self.shares[0]
        return KEY_PREFIX, account.job.key, chunks[0], digest, self.attempt

    @property
    def orders(self) -> bytes:
        return pickle.dumps([(account.algorithm, chunks) for account, chunks in self.shares])

    @property
    def wanted(self) -> bool:
        return any(account.is_open for account, _ in self.shares)

    def again(self, deaths: int = 0, errors: int = 0) -> list["Parcel"]:
        """One parcel for each open job, so that none shares another's fate, under a fresh key."""
        retry = replace(
            self, attempt=self.attempt + 1, deaths=self.deaths + deaths, errors=self.errors + errors
        )
        return [replace(retry, shares=(share,)) for share in self.shares if share[0].is_open]


class Backlog:
    """The parcels still to be sent. Jobs are opened only as their turn comes."""

    def __init__(self, accounts: Iterator[Account]) -> None:
        self._accounts = accounts
        self._returned: deque[Parcel] = deque()
        self._large: Account | None = None
        self._spans: list[tuple[int, ...]] = []  # of the large job, ascending
        self._cursor = 0
        self._running: set[tuple[str, int]] = set()

    def take(self) -> Parcel | None:
        while self._returned:
            if (parcel := self._returned.popleft()).wanted:
                return parcel
        if self._large and self._large.is_open and self._spans:
            self._cursor %= len(self._spans)
            return Parcel(((self._large, self._spans.pop(self._cursor)),))
        small: list[Share] = []
        seconds = 0.0
        for account in self._accounts:
            if account.algorithm.seconds >= PARCEL_SECONDS:
                self._cut(account)
                return Parcel(tuple(small)) if small else self.take()
            small.append((account, account.left(range(account.algorithm.chunks))))
            seconds += account.algorithm.seconds
            if seconds >= PARCEL_SECONDS or len(small) == PARCEL_JOBS:
                break
        return Parcel(tuple(small)) if small else None

    def put_back(self, parcels: Iterable[Parcel]) -> None:
        self._returned.extend(parcels)

    def follow(self, keys: Iterable[object]) -> None:
        """Go on from where the cluster's tasks, `keys`, show that someone else has got to in the same job.

        Finished chunks are released at once, so a latecomer who began at chunk 0 would share none.
        """
        self._running = {(key[1], key[2]) for key in keys if isinstance(key, tuple) and key[0] == KEY_PREFIX}
        self._catch_up()

    def _cut(self, account: Account) -> None:
        chunks = account.algorithm.chunks
        step = max(1, int(PARCEL_SECONDS * chunks / account.algorithm.seconds))
        spans = (account.left(range(first, min(first + step, chunks))) for first in range(0, chunks, step))
        self._large, self._spans, self._cursor = account, [span for span in spans if span], 0
        self._catch_up()

    def _catch_up(self) -> None:
        for job_key, first in sorted(self._running):
            if self._large and job_key == self._large.job.key:
                index = bisect_left(self._spans, (first,))
                if index < len(self._spans) and self._spans[index][0] == first:
                    self._cursor = index
                    return

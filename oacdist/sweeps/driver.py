"""The loop that keeps a cluster busy until every job in a ledger is finished or has failed."""

import time
from concurrent.futures import CancelledError

from distributed import Client, KilledWorker

from oacdist.errors import OacdistError
from oacdist.sweeps.clusters import ClusterError
from oacdist.sweeps.clusters.signals import uninterruptible
from oacdist.sweeps.crew import Crew
from oacdist.sweeps.flights import Flights
from oacdist.sweeps.ledger import Ledger
from oacdist.sweeps.parcels import Backlog, Parcel
from oacdist.sweeps.work import Outcome, explain

WINDOW, WINDOW_PER_THREAD = 32, 4  # tasks in flight: enough that an adaptive cluster sees cause to grow
MUSTER_SECONDS = 1.0
# Dask blames every task that a dying worker held. After this many deaths a parcel runs with nothing
# else in flight, and if as many workers die of it again, its job fails.
SUSPICIOUS_DEATHS = 8
MOST_ERRORS = 5


class Driver:
    def __init__(self, client: Client, ledger: Ledger) -> None:
        self._client, self._ledger = client, ledger
        self._backlog = Backlog(ledger.accounts())
        self._flights = Flights(client)
        self._crew = Crew(client, ledger.progress.display.warn)
        self._suspects: list[Parcel] = []
        self._on_trial = False
        self._next_muster = 0.0

    def run(self) -> None:
        """However it ends, what has been counted is checkpointed and the cluster is left with no work."""
        try:
            while self._step():
                self._ledger.tend()
            self._ledger.progress.show(now=True)
        finally:
            with uninterruptible():  # wrappers such as `timeout` deliver a signal twice
                self._flights.recall()
                self._ledger.checkpoint()

    def _step(self) -> bool:
        try:
            if time.monotonic() >= self._next_muster:
                self._muster()
            if not self._send():
                return False
        except Exception as error:
            lost = self._client.status != "running" or isinstance(error, OSError)
            if isinstance(error, OacdistError) or not lost:
                raise
            raise ClusterError("the connection to the Dask scheduler was lost") from error
        if landed := self._flights.land(timeout=0.2):
            self._on_trial = False
            self._receive(*landed)
        return True

    def _muster(self) -> None:
        self._crew.muster()
        self._backlog.follow(key for keys in self._client.processing().values() for key in keys)
        self._flights.recall(lambda flight: not flight.parcel.wanted)
        present = self._crew.present
        # A task that was kept from unfit workers would never move to fit ones that came later.
        stranded = self._flights.recall(lambda flight: bool(flight.workers and not flight.workers & present))
        self._backlog.put_back(retry for parcel in stranded for retry in parcel.again())
        self._next_muster = time.monotonic() + MUSTER_SECONDS

    def _send(self) -> bool:
        """Fill the window. False when nothing is left to do."""
        allowed = self._crew.allowed
        if allowed == frozenset() or (self._on_trial and self._flights.load):
            return self._ledger.unsettled > 0
        while self._suspects:
            if (suspect := self._suspects.pop()).wanted:
                self._backlog.put_back(self._flights.recall())
                self._flights.send(suspect, allowed)
                self._on_trial = True
                return True
        self._on_trial = False
        window = WINDOW + WINDOW_PER_THREAD * self._crew.threads
        while self._flights.load < window and (parcel := self._backlog.take()):
            self._flights.send(parcel, allowed)
        return self._ledger.unsettled > 0

    def _receive(self, parcel: Parcel, answer: list[Outcome] | BaseException) -> None:
        if isinstance(answer, list):
            for (account, chunks), outcome in zip(parcel.shares, answer, strict=True):
                self._ledger.add(account, chunks, outcome)
        elif isinstance(answer, KilledWorker):
            self._blame(parcel, answer.allowed_failures + 1)
        else:
            self._retry(parcel, answer)

    def _blame(self, parcel: Parcel, deaths: int) -> None:
        for retry in parcel.again(deaths=deaths):
            if retry.deaths < SUSPICIOUS_DEATHS:
                self._backlog.put_back([retry])
            elif retry.deaths < 2 * SUSPICIOUS_DEATHS or parcel.deaths < SUSPICIOUS_DEATHS:
                self._suspects.append(retry)
            else:
                account, chunks = retry.shares[0]
                self._ledger.fail(
                    account.job,
                    f"{retry.deaths} workers died while they counted chunk {chunks[0]}; "
                    "give the workers more memory or a longer walltime, and see their logs",
                )

    def _retry(self, parcel: Parcel, error: BaseException) -> None:
        """The task could not run: its worker is unfit, or it was cancelled, or the scheduler is gone."""
        self._next_muster = 0.0
        if not isinstance(error, CancelledError):
            self._crew.suspect()
        for retry in parcel.again(errors=1):
            if retry.errors < MOST_ERRORS:
                self._backlog.put_back([retry])
            else:
                self._ledger.fail(retry.shares[0][0].job, f"the cluster could not run it ({explain(error)})")

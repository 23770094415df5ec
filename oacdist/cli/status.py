"""`oacdist status`."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import asdict
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from oacdist.cli.options import Json, with_flags
from oacdist.cli.output import print_json, print_table, printable
from oacdist.sweeps.keys import names

if TYPE_CHECKING:
    from oacdist.store.maintenance.status import JobStatus, Status

_LISTED = 40  # jobs, unless --all is given
_ENDED_RUNS = 5
_RELATIONS = {"max_d": "d <=", "positions": "j ="}
_SILENT_AFTER = 120  # seconds; a live run refreshes its record every few


@with_flags(*names("axis", "methods", "option"), "store")
def status(
    where: Annotated[
        str | None, Argument(metavar="STORE|FILE", help="A store or a sweep file (default: results).")
    ] = None,
    *,
    every_job: Annotated[bool, Option("--all", help="List every job and every run.")] = False,
    json: Json = False,
    **keys: Any,
) -> None:
    """Say what a store holds, or how far a sweep has come.

    It only reads, so it can run on another machine while a sweep is at work. The flags choose the
    jobs. An unfinished error rate is shown as far as it has been counted.

    Examples:
      oacdist status results
      oacdist status sweeps/paper.toml --all
      oacdist status results -n 256 --methods fer
      oacdist status s3://bucket/results --json
    """
    from oacdist.cli.progress import chosen_status, counted_so_far

    store, found = chosen_status(where, keys)
    so_far = counted_so_far(store, found.jobs)
    if json:
        document = asdict(found)
        for index, values in so_far.items():
            document["jobs"][index]["so_far"] = values
        print_json(document)
    else:
        _print_status(found, so_far, every_job)


def _print_status(found: "Status", so_far: dict[int, dict[str, Any]], every_job: bool) -> None:
    from oacdist.amounts import counted

    states = Counter({"done": 0, "partly done": 0, "missing": 0})
    states.update(job.state for job in found.jobs)
    totals = ", ".join(f"{number:,} {state}" for state, number in states.items())
    print(printable(f"{found.location}: {counted(len(found.jobs), 'job')} ({totals})"))
    if every_job or len(found.jobs) <= _LISTED:
        _print_jobs(found.jobs)
    else:
        _print_groups("methods", found.jobs, lambda job: "/".join(job.methods))
        unfinished = [job for job in found.jobs if job.state != "done"]
        _print_jobs(sorted(unfinished, key=lambda job: job.state == "missing")[:_LISTED])
        print("\n--all lists every job.")
    _print_so_far((found.jobs[index], values) for index, values in so_far.items())
    _print_groups("user", [job for job in found.jobs if job.user], lambda job: job.user or "")
    _print_groups("version", [job for job in found.jobs if job.version], lambda job: job.version or "")
    _print_runs(found.runs, every_job)
    if found.unknown:
        print(f"\n{counted(found.unknown, 'more result')} can be read only by a later release of oacdist.")
    if found.problems:
        print("", *map(printable, found.problems), sep="\n")


def _print_jobs(jobs: list["JobStatus"]) -> None:
    header = ["rate", "n", "methods", "state", "user", "core-hours", "time", "version"]
    _print_table(header, map(_job_row, jobs))


def _print_so_far(begun: Iterable[tuple["JobStatus", dict[str, Any]]]) -> None:
    lines = [
        printable(f"r = {job.rate}, n = {job.n}, {_methods(job)}: ")
        + ", ".join(
            f"{name} = {value:{',' if isinstance(value, int) else '.3g'}}" for name, value in values.items()
        )
        for job, values in begun
    ]
    if lines:
        print("\nUnfinished, as counted so far:", *lines, sep="\n")


def _methods(job: "JobStatus") -> str:
    details = [
        f"{_RELATIONS.get(name, f'{name} =')} {text.replace(' ', ',') if name == 'positions' else text}"
        for name, text in job.labels.items()
    ]
    return "/".join(job.methods) + f" ({', '.join(details)})" * bool(details)


def _job_row(job: "JobStatus") -> list[object]:
    state = f"{job.state} ({int(job.fraction * 100)}%)" if job.state == "partly done" else job.state
    return [
        job.rate,
        job.n,
        _methods(job),
        state,
        job.user or "",
        _hours([job]) if job.user else "",
        job.time or "",
        job.version or "",
    ]


def _print_groups(title: str, jobs: list["JobStatus"], name_of: Callable[["JobStatus"], str]) -> None:
    groups: dict[str, list[JobStatus]] = defaultdict(list)
    for job in jobs:
        groups[name_of(job)].append(job)
    rows = []
    for name, group in groups.items():
        done, lengths = sum(job.state == "done" for job in group), sorted({job.n for job in group})
        span = f"{lengths[0]}..{lengths[-1]}" if len(lengths) > 1 else lengths[0]
        rows.append(
            [name, f"{done:,} of {len(group):,}", len({job.rate for job in group}), span, _hours(group)]
        )
    _print_table([title, "done", "rates", "n", "core-hours"], rows)


def _print_runs(runs: dict[str, dict[str, Any]], every_run: bool) -> None:
    from oacdist.store.runs import ACTIVE

    by_age = sorted(runs, key=lambda run: str(runs[run].get("started")))
    ended = [run for run in by_age if runs[run].get("state") not in ACTIVE]
    hidden = set() if every_run else set(ended[:-_ENDED_RUNS])
    rows = (_run_row(run, runs[run]) for run in by_age if run not in hidden)
    _print_table(["run", "user", "state", "done", "failed", "updated", "message"], rows)


def _run_row(run: str, record: dict[str, Any]) -> list[object]:
    from oacdist.amounts import duration
    from oacdist.store.runs import ACTIVE

    state = record.get("state", "unknown")
    try:
        quiet = (datetime.now(UTC) - datetime.fromisoformat(record["updated"])).total_seconds()
        if state in ACTIVE and quiet > _SILENT_AFTER:
            state = f"{state}, but silent for {duration(quiet)}"
        elif state == "running" and record.get("seconds_left") is not None:
            left = "at most " * bool(record.get("may_stop_early")) + duration(record["seconds_left"])
            state = f"running ({int(record['fraction'] * 100)}%, {left} left)"
    except (KeyError, TypeError, ValueError, OverflowError):
        pass  # the record is someone else's writing: show what there is of it
    done = f"{record.get('done', '?')} of {record.get('jobs', '?')}"
    return [
        run,
        record.get("user", ""),
        state,
        done,
        *(record.get(k, "") for k in ("failed", "updated", "message")),
    ]


def _hours(jobs: list["JobStatus"]) -> str:
    hours = sum(job.core_hours for job in jobs)
    return f"{hours:,.0f}" if hours >= 100 else f"{hours:.3g}"


def _print_table(header: list[str], rows: Iterable[list[object]]) -> None:
    if rows := list(rows):
        print()
        print_table(header, rows, left=set(header) - {"n", "done", "failed", "rates", "core-hours"})

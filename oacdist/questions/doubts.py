"""What the user is told when a search ends without a plain answer."""

from oacdist.quantities.job import Job
from oacdist.questions.crossing import Outcome


def doubt_of(outcome: Outcome, job: Job, searched: str) -> str:
    """`job` is any point of the search, and `searched` says what it ranged over."""
    is_plain = job.request.get("sampling") != "importance"
    return {
        "found": "",
        "unreachable": f"the error rate stays over the target for all {searched}",
        "always met": f"the error rate stays under the target for all {searched}",
        "not monotonic": (
            "the error rate both rises and falls, so it may cross the target elsewhere too; "
            "try a plot of its points"
        ),
        "over budget": f"the next point would pass the budget; {advice_on_budget(job)}",
        "undecided": (
            "the error rate could not be told from the target on one side, as at a floor near the target; "
            f"try a larger {'max_errors or ' * is_plain}max_frames"
        ),
    }[outcome]


def advice_on_budget(job: Job) -> str:
    may_be_weighted = job.channel == "crossover" and job.request.get("sampling") != "importance"
    return "try a larger budget" + ', or sampling = "importance"' * may_be_weighted

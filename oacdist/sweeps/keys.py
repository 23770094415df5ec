"""The table of keys. Sweep files, flags, selections and the manual all follow from it.

It imports nothing heavy, so that `--help` is quick: a reader is named here, and loaded when it is used.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypedDict

from oacdist.limits import MAX_DISTANCE, MAX_FRAMES, MAX_N, MAX_SEED

if TYPE_CHECKING:
    from oacdist.aliases import MethodsLike, NumbersLike, ProfilesLike, WeightListsLike, WholeLike, WholesLike
    from oacdist.simulation.aliases import ChannelsLike, SchemesLike

# An axis names codes. An option defines each job that reads it. A view changes how results are read.
Role = Literal["axis", "methods", "option", "view", "question", "run"]


class Key(NamedTuple):
    name: str
    role: Role
    reader: tuple[Any, ...]  # "module:function" in this package, and its arguments after the value
    flags: str  # then, unless it is a switch, the name that --help gives to the value
    help: str
    default: Any = None  # in a sweep; the default of an option is its quantity's
    is_list: bool = True  # then a repeated flag adds to the first, and does not silently replace it
    picks_a_part: bool = False  # of a result. It has one value, which an [[also]] table does not inherit

    def read(self, value: object) -> Any:
        function, *arguments = self.reader
        return resolve_name(f"{__package__}.{function}")(value, *arguments)


class Axes(TypedDict, total=False):
    """The optional axes of codes. Each takes a list; to read a store, "all" will do too."""

    tail: "WholesLike | None"
    profile: "ProfilesLike | None"
    register: "WholesLike | None"
    bias: "NumbersLike | None"
    alphabet: "WholesLike | None"
    weights: "WeightListsLike | None"


class Draws(TypedDict, total=False):
    """The options of any estimate. A list makes a dimension; with `pool`, seeds make one estimate."""

    seed: "WholesLike | None"
    pool: bool | None


class SpectrumOptions(Draws, total=False):
    words: "WholesLike | None"


class Channels(TypedDict, total=False):
    """The levels of a channel that has a key of its own, or any other channel."""

    crossover: "NumbersLike | None"
    sigma: "NumbersLike | None"
    laplace: "NumbersLike | None"
    channel: "ChannelsLike | None"


class DecodingOptions(Draws, total=False):
    """The options of a simulation, beside its channel and its scheme."""

    paths: "WholesLike | None"
    max_risk: "NumbersLike | None"
    fold: "WholesLike | None"
    told: "MethodsLike | None"
    sampling: "MethodsLike | None"
    max_errors: "WholesLike | None"
    max_frames: "WholesLike | None"


class SimulationOptions(Channels, DecodingOptions, total=False):
    scheme: "SchemesLike | None"


class Options(SpectrumOptions, SimulationOptions, total=False):
    """The options by which a `Store` chooses among the results of one code."""

    positions: "WholesLike | None"
    spectrum: "MethodsLike | None"


class Choice(Axes, Options, total=False):
    """All that chooses results, beside r, n, the methods and max_d."""


class SweepKeys(Choice, total=False):
    max_d: "WholeLike | None"
    question: str | None
    fer: "NumbersLike | None"
    along: str | None


_TABLE = (
    Key(
        "r", "axis", ("ranges:read_rates",), "--rate -r RATES",
        "Rates, such as 1/2,0.45,golden,x^3-x^2-1 or 0.1:0.9:0.1.",
    ),
    Key(
        "n", "axis", ("ranges:read_whole_numbers", "the length n", MAX_N, 20), "--length -n LENGTHS",
        "Code lengths, such as 16,20 or 8:24:4 (with both ends).",
    ),
    Key(
        "tail", "axis", ("readers:read_counts", "the tail", 0, MAX_N, 16), "--tail LENGTHS",
        "How many of the lightest symbols are not compressed, such as 16 or 0:32:8.",
    ),
    Key(
        "profile", "axis", ("readers:read_profiles",), "--profile RUNS",
        "A rate for each symbol, heaviest first, as in '4@1/8, *, 2@1'; a ; parts two.",
    ),
    Key(
        "register", "axis", ("readers:read_registers",), "--register BITS",
        "Bits of a register, from 8 to 48, for a code that is decoded from both ends; 0 for none.",
    ),
    Key(
        "weights", "axis", ("own_weights:read_weight_lists",), "--weights FILES",
        "Files with weights of your own, or their labels in the store. They need no rate and length.",
    ),
    Key(
        "bias", "axis", ("readers:read_biases",), "--bias CHANCES",
        "The chance that a symbol is 1, such as 0.1.",
    ),
    Key(
        "alphabet", "axis", ("readers:read_alphabets",), "--alphabet SIZES",
        "How many letters there are: a power of 2, up to 256.",
    ),
    Key(
        "methods", "methods", ("readers:read_methods",), "--methods -m NAMES",
        "Such as exact, soft, hard, binomial, fast, transfer, recommended, sampled, least_distance, "
        "histogram, cosets, fer, bounds, limits.", default=("exact", "soft", "hard"),
    ),
    Key(
        "max_d", "option", ("ranges:read_whole", "max_d", 0, MAX_DISTANCE, 6), "--max-d D",
        "The largest distance d that is wanted.", is_list=False, picks_a_part=True,
    ),
    Key(
        "positions", "option", ("readers:read_positions",), "--positions J",
        "The histogram for these positions only; 1 is the lightest.", picks_a_part=True,
    ),
    Key(
        "crossover", "option", ("readers:read_levels", "crossover"), "--crossover RATES",
        "A channel: how often the side information is wrong, such as 0.02:0.08:0.01.",
    ),
    Key(
        "sigma", "option", ("readers:read_levels", "sigma"), "--sigma LEVELS",
        "A channel: the side information is 1 - 2x plus Gaussian noise of this deviation.",
    ),
    Key(
        "laplace", "option", ("readers:read_levels", "laplace"), "--laplace SCALES",
        "A channel for larger alphabets: x plus Laplacian noise of this scale, rounded and clipped.",
    ),
    Key(
        "channel", "option", ("experiments:read_wishes", "channel"), "--channel NAME",
        "Any other channel, with the values of its fields, as in 'erasures erased=0.3:0.5:0.05'.",
    ),
    Key(
        "scheme", "option", ("experiments:read_wishes", "scheme"), "--scheme NAMES",
        "For fer: overlapped (the default); polar or ldpc, with as many bits; or your own, as in "
        "'mine rounds=5,50'.",
    ),
    Key(
        "paths", "option", ("readers:read_paths",), "--paths COUNTS",
        "For fer: how many paths the decoder keeps (default: 1024; 65536 with a register; 32 for polar).",
    ),
    Key(
        "max_risk", "option", ("readers:read_risks",), "--max-risk CHANCES",
        "For fer: widen a search while its chance of a miss is over this (default: 0.02 with a register; "
        "else 0, which uses all paths at once).",
    ),
    Key(
        "fold", "option", ("readers:read_folds",), "--fold COUNTS",
        "For fer: cut each word into so many stretches, and code a symbol from each in turn (default: for "
        "a channel with memory n / 32, from 8 to 32; else 1).",
    ),
    Key(
        "told", "option", ("readers:read_told",), "--told NAMES",
        "For fer on a channel with memory: the decoder is told its chain (the default), or only its mean.",
    ),
    Key(
        "sampling", "option", ("readers:read_samplings",), "--sampling KINDS",
        "For fer: plain (the default), or importance, which reaches far lower rates over crossover.",
    ),
    Key(
        "max_errors", "option", ("readers:read_counts", "max_errors", 1, MAX_FRAMES, 100),
        "--max-errors COUNTS", "For fer: a point stops at this many wrong frames (default: 100).",
    ),
    Key(
        "max_frames", "option", ("readers:read_counts", "max_frames", 1, MAX_FRAMES, 10**6),
        "--max-frames COUNTS", "For fer: or at this many frames (default: 1000000).",
    ),
    Key(
        "words", "option", ("readers:read_counts", "words", 2, MAX_FRAMES, 1000), "--words COUNTS",
        "For sampled: how many words are drawn (default: 1000).",
    ),
    Key(
        "seed", "option", ("readers:read_counts", "the seed", 0, MAX_SEED, 0), "--seed NUMBERS",
        "For fer and sampled: which frames or words are drawn (default: 0).",
    ),
    Key(
        "spectrum", "option", ("readers:read_spectra",), "--spectrum METHODS",
        "For bounds: exact or transfer (default: exact where it is cheap or stored).",
    ),
    Key(
        "pool", "view", ("readers:read_switch", "pool"), "--pool",
        "Join the results of several seeds into one estimate.", default=False, is_list=False,
    ),
    Key(
        "question", "question", ("question:read_name",), "--question NAME",
        "Choose the points that answer threshold, least_bits or best, in place of a grid.", is_list=False,
    ),
    Key(
        "fer", "question", ("question:read_targets",), "--fer RATES",
        "For threshold and least_bits: the frame error rate that is wanted, such as 1e-3.",
    ),
    Key(
        "along", "question", ("question:read_along",), "--along NAME",
        "For threshold: the parameter that is sought, such as sigma (default: the channel's first).",
        is_list=False,
    ),
    Key(
        "store", "run", ("readers:read_store",), "--store -s STORE",
        "A folder or s3://bucket/path (default: results).", default="results", is_list=False,
    ),
    Key(
        "budget", "run", ("readers:read_budget",), "--budget HOURS",
        "Refuse any job that needs more core-hours than this (default: 24).", default=24.0, is_list=False,
    ),
    Key(
        "recompute", "run", ("readers:read_switch", "recompute"), "--recompute",
        "Count again what the store holds, and compare. If the two differ, both are kept.", default=False,
        is_list=False,
    ),
    Key(
        "cluster", "run", ("readers:read_cluster",), "--cluster WHERE",
        "local, slurm, kubernetes, a scheduler's address or file (.json), or a profile (.toml).",
        is_list=False,
    ),
)  # fmt: skip
KEYS = {key.name: key for key in _TABLE}
DEFAULT_STORE: str = KEYS["store"].default


def names(*roles: Role) -> list[str]:
    return [key.name for key in _TABLE if key.role in roles]


def read(name: str, value: object) -> Any:
    """A key's value, where None stands for its default."""
    return KEYS[name].default if value is None else KEYS[name].read(value)

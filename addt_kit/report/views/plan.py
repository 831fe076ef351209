"""A plan's results, arranged for its tables and for the commands that follow it."""

import math
import shlex

from scipy import stats

from addt_kit.formatting import fixed
from addt_kit.models.endpoint import DEFAULT_TARGET_HOURS
from addt_kit.models.paths import DEFAULT_PATH
from addt_kit.options import PullLimits
from addt_kit.planning.trials import NO_FIGURE_CELSIUS as NO_FIGURE_CELSIUS
from addt_kit.programme.log import format_day as format_day
from addt_kit.strict_json import Json

_RARE = 0.025


def format_chance(share: float, runs: int) -> str:
    """Return the exact 95 % limits of a chance that is a share of `runs`, in per cent."""
    limits = stats.binomtest(round(share * runs), runs).proportion_ci()
    low, high = math.floor(100 * limits.low), math.ceil(100 * limits.high)
    return f"under {high}" if share == 0 else f"over {low}" if share == 1 else f"{low} to {high}"


def format_errors(simulated: Json) -> str:
    """Return the range of a plan's RMSE over the trials."""
    errors = [trial["rmse"] for trial in simulated["trials"]]
    return f"{fixed(min(errors))} to {fixed(max(errors))}"


def likeliest_steps(plan: Json) -> list[tuple[int, float]]:
    """Return the ratings that are not rare with their chances, the likeliest first."""
    steps = ((int(step), share) for step, share in plan["simulated"]["steps"].items())
    return sorted((pair for pair in steps if pair[1] >= _RARE), key=lambda pair: -pair[1])


def tabulate_steps(*plans: Json) -> dict[int | None, list[float]]:
    """Return each plan's chance of each rating, the highest first. None gathers the rare ones."""
    shown = sorted({step for plan in plans for step, _ in likeliest_steps(plan)}, reverse=True)
    chances = [plan["simulated"]["steps"] for plan in plans]
    rare = [sum(own[step] for step in own if int(step) not in shown) for own in chances]
    rows: dict[int | None, list[float]] = {
        step: [own.get(str(step), 0) for own in chances] for step in shown
    }
    return rows | {None: rare} if any(rare) else rows


def next_commands(results: Json, log: str = "log.csv") -> tuple[str, str]:
    """Return the commands for the status and the report of a filled schedule, as it was planned."""
    model, control, given = results["planning_values"], results["control"], results["given"]
    ovens, limits = given["with_ovens"], results["limits"]
    hours = None if results["standard"] else model["target_hours"]
    labels = (f"Material={name}" for name in results["names"]["materials"])
    shared = {
        "standard": results["standard"],
        "response": results["names"]["property"],
        **dict(zip(("where", "control-where"), labels, strict=False)),
        "control-rti": control and control["rti"],
        "target-hours": None if hours == DEFAULT_TARGET_HOURS else hours,
        "retention": model["retention"],
        "limit": model["limit"],
        "oven-sd": None if ovens["assumed"] else ovens["oven_sd"],
    }
    status = {
        name.replace("_", "-"): limits[name]
        for name in ("pull_every", "max_per_batch")
        if limits[name] != getattr(PullLimits(), name)
    }
    report = {"path": None if model["path"] == DEFAULT_PATH else model["path"]}
    return _spell("status", log, shared | status), _spell("report", log, shared | report)


def _spell(command: str, log: str, options: Json) -> str:
    words = ["addt", command, log]
    for name, value in options.items():
        if value is not None:
            words += [f"--{name}", value if isinstance(value, str) else f"{value:.10g}"]
    return " ".join(map(_quote, words))


def _quote(word: str) -> str:
    """Windows' command prompt knows only double quotes, in which other shells expand some signs."""
    quoted = shlex.quote(word)
    return quoted if quoted == word or set(word) & set('"$`\\!') else f'"{word}"'

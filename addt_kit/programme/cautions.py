"""What the reader of a forecast should know, or act on while there is time."""

from collections import Counter
from collections.abc import Iterator, Sequence

from addt_kit.checks import Check
from addt_kit.data.dataset import Caution
from addt_kit.formatting import HOURS_PER_YEAR, counted, fixed, listed, oven, significant
from addt_kit.models.paths import DEFAULT_PATH
from addt_kit.planning.plan import aged_pulls
from addt_kit.programme.log import Calendar
from addt_kit.programme.material import MaterialStatus
from addt_kit.programme.outlook import Ending, Outlook, Surprise, chance
from addt_kit.programme.posterior import LEVEL
from addt_kit.standards.rules import Item

_AT_RISK = 0.2  # the chance from which a rule, or the lack of a figure, is worth a caution
_STALE_HOURS = 24 * 183
# The other rules' remedies are more ageing or another oven, on which the advice has the one word.
_WITH_REMEDY = ("end_point", "_specimens", "min_correlation_hours")


def _caution(code: str, fact: str, remedy: str = "", *, of_control: bool = False) -> Check:
    title = code.replace("_", " ").capitalize()
    fact = f"Control: {fact}" if of_control else fact
    return Check(code, title, "caution", fact, remedy, control=of_control)


def check_log(material: MaterialStatus) -> Iterator[Check]:
    for code, caution in (*_check_entries(material), *_check_ovens(material)):
        yield _caution(code, str(caution), caution.remedy, of_control=material.is_control)


def _check_entries(material: MaterialStatus) -> Iterator[tuple[str, Caution]]:
    log, calendar, settings = material.log, material.calendar, material.settings
    yield from (("reading", caution) for caution in log.origin.cautions)
    if calendar.now < calendar.latest_pull and not material.is_control:
        fact = f"Results after {calendar.name(calendar.now)} are set aside, as if still to come."
        yield "set_aside", Caution(fact, remedy="Leave out --now to use them.")
    if calendar.today is not None and material.end_of(()) > calendar.today:
        fact = (
            f"A result is dated {calendar.name(material.end_of(()))}, which is after today, and "
            "the forecast takes the latest result's date as the present."
        )
        yield "future_results", Caution(fact, remedy="Check the dates out.")
    if log.data and log.data.censored.any():
        censored = counted(int(log.data.censored.sum()), "censored result")
        yield "censored", Caution(f"The standard's method leaves out {censored}; so does this.")
    if settings.path != DEFAULT_PATH or settings.shape:
        yield "every_path", Caution("A forecast weighs every path, whichever one is asked for.")
    if material.assumed and material.planned:
        waiting = listed(dict.fromkeys(oven(pull.celsius) for pull in material.planned))
        fact = (
            f"The log has no blank rows, so the pulls to come are assumed: "
            f"{counted(len(material.planned), 'batch', 'batches')} of {log.batch_size} at "
            f"{waiting}, at the advised times."
        )
        remedy = (
            "Add a blank row for each specimen in an oven. If none is left, this forecast does "
            "not apply, and “addt report” gives the result."
        )
        yield "assumed_pulls", Caution(fact, remedy=remedy)
    if overdue := material.overdue:
        first = calendar.name(min(map(material.time_of, overdue)))
        fact = f"{counted(len(overdue), 'pull is', 'pulls are')} overdue, since {first}."
        remedy = "Enter the results if they were made: the advice takes them as still in the oven."
        if not calendar.start:
            remedy += " If an oven was loaded later than the others, add dates to the log."
        elif calendar.now - calendar.latest_pull > _STALE_HOURS:
            remedy += " For an old copy of a log, give its date with --now."
        yield "overdue", Caution(fact, remedy=remedy)


def check_deadline(materials: Sequence[MaterialStatus], calendar: Calendar) -> Iterator[Check]:
    if calendar.until and any(m.end_of(m.log.timed) > calendar.until for m in materials):
        fact = f"The log plans pulls after {calendar.name(calendar.until)}. The advice has none."
        yield _caution("planned_too_late", fact)


def _check_ovens(material: MaterialStatus) -> Iterator[tuple[str, Caution]]:
    calendar, empty = material.calendar, []
    for chamber in material.ovens:
        planned, advised = chamber.chance_of_life, chamber.chance_as_advised
        if not chamber.life or planned is None or advised is None or min(planned, advised) >= LEVEL:
            continue
        if not material.specimens_left(chamber.celsius):
            empty.append(oven(chamber.celsius))
            continue
        fact = f"The chance that the {oven(chamber.celsius)} oven gives a life is {chance(planned)}"
        if chamber.planned != chamber.advised:
            fact += f" as planned, and {chance(advised)} as advised"
        if advised - planned >= 1 - LEVEL:
            old, new = (material.time_of(pulls[-1]) for pulls in (chamber.planned, chamber.advised))
            # Part of the fact, since the printed page omits remedies.
            wait = f"Do not empty it {calendar.at(old)}: for now, wait until {calendar.name(new)}."
            yield "emptied_too_soon", Caution(f"{fact}. {wait}")
            continue
        reached = chamber.life.upper + chamber.offset
        remedy = "It needs two pulls or more, one of them past the end point."
        if reached > material.end_of(chamber.advised):
            remedy = "The property may level off short of the end point."
            if reached < calendar.now + 10 * HOURS_PER_YEAR:
                remedy = f"It may need until {calendar.name(reached)}."
        yield "no_life", Caution(f"{fact}.", remedy=remedy)
    if empty:
        fact = f"At {listed(empty)} there is no life yet, and the log shows no specimens left."
        yield "no_specimens", Caution(fact, remedy="If there are some, add their blank rows.")


def check_figure(planned: Outlook | None, advised: Outlook | None) -> Iterator[Check]:
    none, none_then = (outlook.chance_of_none if outlook else 1.0 for outlook in (planned, advised))
    if none >= 1 - LEVEL:
        fact = f"The chance that the planned pulls give no figure at all is {chance(none)}."
        fact += " Their limits describe the other outcomes." if planned else ""
        yield _caution("no_figure", fact, _if_advised(none, none_then))
    if planned and planned.goal is not None and planned.settings.standard == "ul746b":
        goal, step = planned.goal, planned.step(planned.goal)
        if step != goal:
            fact = f"The goal is no rating step: a figure of {oven(goal)} is rated {oven(step)}."
            yield _caution("goal_between_steps", fact)


def check_rules(
    planned: Ending, advised: Ending, materials: Sequence[MaterialStatus]
) -> Iterator[Check]:
    """Rules that stand or fall together share a caution."""
    standard = planned.settings.standard
    together: dict[tuple[float, float], list[Item]] = {}
    for key, rule in (advised.rules | planned.rules).items():
        risks = planned.chance_missed(key), advised.chance_missed(key)
        if max(risks) >= _AT_RISK and (standard or key != "end_point"):
            together.setdefault(risks, []).append(rule.item)
    for (risk, then), items in together.items():
        rule_name = "Rule" if standard else "UL 746B-style rule"
        kind = rule_name if len(items) == 1 else f"{rule_name}s"
        fact = f"{kind} at risk: {listed(map(_name_rule, items))}."
        fact += f" The chance of a miss is {chance(risk)}. {_if_advised(risk, then)}"
        if any(item.key.endswith("min_batch_specimens") for item in items):
            short = [batch for material in materials for batch in _list_short_batches(material)]
            fact = fact.strip() + (f" Too small: {listed(short, most=6)}." if short else "")
        remedies = dict.fromkeys(
            f"For the control: {item.remedy}" if item.control else item.remedy
            for item in items
            if item.key.endswith(_WITH_REMEDY) and then >= _AT_RISK
        )
        yield _caution("rule_at_risk", fact.strip(), " ".join(remedies))


def _list_short_batches(material: MaterialStatus) -> Iterator[str]:
    assert material.log.measured is not None
    sizes = Counter[tuple[float, float]]()
    for pull in (*aged_pulls(material.log.measured.batches), *material.advised):
        sizes[pull.celsius, pull.hours] += pull.specimens
    whose = "the control's" if material.is_control else "the"
    for (celsius, hours), size in sizes.items():
        if size < material.settings.rules.min_batch_specimens:
            yield f"{whose} batch of {size} after {fixed(hours, 0)} h at {oven(celsius)}"


def _name_rule(item: Item) -> str:
    whose = "the control's " if item.control else ""
    return f"{whose}{item.rule.lower()} ({item.required})"


def _if_advised(risk: float, then: float) -> str:
    return f"With the advised pulls it is {chance(then)}." if abs(then - risk) >= 0.1 else ""


def describe_surprise(surprise: Surprise, calendar: Calendar) -> Check:
    pull, when = surprise.pull, f" ({calendar.name(surprise.time)})" if calendar.start else ""
    mean, lower, upper = (
        significant(v, 4) for v in (surprise.mean, surprise.lower, surprise.upper)
    )
    fact = (
        f"The pull at {oven(pull.celsius)} after {fixed(pull.hours, 0)} h{when} gave a mean of "
        f"{mean}, outside the {lower} to {upper} that earlier pulls predicted (99 % limits)."
    )
    remedy = "The forecast includes it. Check that batch and its oven's record."
    return _caution("surprise", fact, remedy, of_control=surprise.is_control)

"""Each kind of report's results as the sheets of results.xlsx, with units in the headings."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from addt_kit.report.attachments import CANDIDATE, CONTROL
from addt_kit.report.views.comparison import list_rows
from addt_kit.report.views.status import list_ovens, pick_forecast
from addt_kit.strict_json import Json

Sheets = dict[str, list[Json]]  # by name; a row maps each heading to its cell
_Tables = Mapping[str, Callable[[Json], Iterator[Json]]]  # each gives one analysis's rows


def _limits(entry: Json, unit: str = "", level: int = 95) -> Json:
    narrow, suffix = entry.get("without_ovens") or {}, f" ({unit})" if unit else ""
    return {
        f"Lower {level} %{suffix}": entry.get("lower"),
        f"Upper {level} %{suffix}": entry.get("upper"),
        f"Lower without oven error{suffix}": narrow.get("lower"),
        f"Upper without oven error{suffix}": narrow.get("upper"),
    }


def _tabulate_estimates(
    key: str, by: str, name: str, heading: str, unit: str = ""
) -> Callable[[Json], Iterator[Json]]:
    """Return the table of an entry that maps numbers, headed `by`, to estimates with limits."""
    return lambda analysis: (
        {by: float(number), heading: entry[name]} | _limits(entry, unit)
        for number, entry in analysis.get(key, {}).items()
    )


def _end_point(analysis: Json) -> Json:
    retention = analysis["retention"]
    return {
        "End point (% of initial)": retention and 100 * retention,
        "End point (property's unit)": analysis["limit"],
    }


def _ratings(analysis: Json) -> Iterator[Json]:
    if not (rating := analysis["rating"]):
        return
    control = rating["control"] or {}
    yield {
        **{key.capitalize(): analysis[key] for key in ("material", "property", "class")},
        "Thickness": analysis["thickness"],
        "Standard": rating["standard"],
        "Rating (°C)": rating["assigned"],
        "Provisional": rating["provisional"],
        "Calculated (°C)": rating["calculated"],
        **_limits(analysis["headline"] | rating, "°C"),
        "Time (h)": analysis["target_hours"],
        **_end_point(analysis),
        "Halving interval (K)": rating["halving_interval"],
        "Control": control.get("name"),
        "Control's RTI (°C)": control.get("rti"),
        "Why there is no rating": rating["reason"],
    }


def _indices(analysis: Json) -> Iterator[Json]:
    for method, result in analysis["methods"].items():
        yield {
            "Method": method,
            "Recommended": method == analysis["recommended"],
            "Index (°C)": result["ti"],
            **_limits(result, "°C"),
            "Time (h)": analysis["target_hours"],
            **_end_point(analysis),
            "Activation energy (eV)": result.get("activation_ev"),
            "Activation energy (kJ/mol)": result.get("activation_kj_per_mol"),
            "AIC": result.get("aic_with_knots", result.get("aic")),
            "Intercept (log10 h)": result.get("beta0"),
            "Slope (K)": result.get("beta1"),
            "Why there is no index": result.get("reason"),
        }


def _lives(analysis: Json) -> Iterator[Json]:
    def life(role: str, method: str, place: str, celsius: str, entry: Json) -> Json:
        where = {"Role": role, "Method": method, "Where": place, "Temperature (°C)": float(celsius)}
        return where | {"Life (h)": entry["hours"]} | _limits(entry, "h")

    control = (analysis["rating"] or {}).get("control") or {}
    lines = [(CANDIDATE, method, result) for method, result in analysis["methods"].items()]
    for role, method, result in [*lines, (CONTROL, "traditional", control)]:
        if "ovens" in result.get("ageing", {}):  # its medians are in a sheet of their own
            continue
        for celsius, hours in result.get("lives", {}).items():
            yield life(role, method, "oven", celsius, {"hours": hours})
    for celsius, entry in analysis.get("life_at_celsius", {}).items():
        yield life(CANDIDATE, analysis["recommended"] or "traditional", "service", celsius, entry)


def _medians(analysis: Json) -> Iterator[Json]:
    headings = {
        "celsius": "Oven (°C)",
        "specimens": "Specimens",
        "failures": "Failed",
        "running": "Still running",
        "longest_hours": "Longest time (h)",
        "median_hours": "Median life (h)",
        "median_reached": "Half have failed",
        "line_hours": "Median life on the line (h)",
    }
    control = (analysis["rating"] or {}).get("control") or {}
    for role, material in ((CANDIDATE, analysis), (CONTROL, control)):
        for oven in material.get("ageing", {}).get("ovens", ()):
            yield {"Role": role} | {heading: oven[key] for key, heading in headings.items()}


def _cautions(analysis: Json) -> Iterator[Json]:
    return (
        {"Code": warning["code"], "Caution": warning["fact"]} for warning in analysis["warnings"]
    )


def _cubics(analysis: Json) -> Iterator[Json]:
    control = (analysis["rating"] or {}).get("control") or {}
    for role, material in ((CANDIDATE, analysis), (CONTROL, control)):
        for celsius, cubic in material.get("ageing", {}).get("cubics", {}).items():
            terms = {f"c{n} (t in 1000 h)": c for n, c in enumerate(cubic["coefficients"])}
            yield {"Role": role, "Oven (°C)": float(celsius), "R²": cubic["r_squared"]} | terms


def _estimates(analysis: Json) -> Iterator[Json]:
    for method, result in analysis["methods"].items():
        keys = ("params", "degree", "knots", "distribution", "sigma", "weibull_shape")
        estimates = {key: result[key] for key in keys if result.get(key) is not None}
        for name, value in leaves(estimates):
            yield {"Method": method, "Quantity": name.removeprefix("params."), "Value": value}


def _alternatives(analysis: Json) -> Iterator[Json]:
    """The parametric index under each path, and with each oven left out."""
    result = analysis["methods"].get("parametric", {})
    for path, fit in result.get("paths", {}).items():
        yield {"Path": path, "Index (°C)": fit["ti"], "AIC": fit["aic"]}
    for celsius, index in result.get("without_oven", {}).items():
        yield {"Path": result["path"], "Index (°C)": index, "Oven left out (°C)": float(celsius)}


def _checks(analysis: Json) -> Iterator[Json]:
    for check in analysis["checks"]:
        yield {"Check": check["title"], "Status": check["status"], "Finding": check.get("fact")}


def tabulate_analyses(results: Json) -> Sheets:
    tables = {
        "Ratings": _ratings,
        "Indices": _indices,
        "Lives": _lives,
        "Medians": _medians,
        "B10 lives": _tabulate_estimates(
            "b10_life_at_celsius", "Temperature (°C)", "hours", "B10 life (h)", "h"
        ),
        "Cautions": _cautions,
        "Checks": _checks,
        "Cubics": _cubics,
        "Estimates": _estimates,
        "Alternatives": _alternatives,
        "Other times": _tabulate_estimates("index_at_hours", "Time (h)", "ti", "Index (°C)", "°C"),
        "Acceleration": _tabulate_estimates(
            "acceleration_at_oven", "Oven (°C)", "factor", "Faster than at the index by"
        ),
    }
    return _by_analysis(results, tables)


def _by_analysis(results: Json, tables: _Tables) -> Sheets:
    return {
        name: [
            {"Analysis": analysis["name"]} | row
            for analysis in results["analyses"]
            for row in rows(analysis)
        ]
        for name, rows in tables.items()
    }


def _life(analysis: Json) -> Iterator[Json]:
    life, left, cool = analysis["life"], analysis["property_left"], analysis["cool_end"] or {}
    fraction = analysis.get("fraction")  # earlier versions stored none
    yield {
        "Life (h)": life["hours"],
        **_limits(life, "h"),
        "Failed by then (%)": fraction and 100 * fraction,
        "Oven error allowed for (°C)": life.get("oven_sd"),
        "The same, with unexplained scatter (°C)": life.get("used_sd"),
        "Equivalent temperature (°C)": analysis["equivalent_celsius"],
        "Service humidity (%)": analysis["service_humidity"],
        "Required life (h)": analysis["required_hours"],
        "Requirement": analysis["requirement"],
        "Property stated after (h)": None if left["value"] is None else left["after_hours"],
        "Property after service (its unit)": left["value"],
        **_limits(left, "its unit"),
        "Line bends": cool.get("bends"),
        "Life by the cool end (h)": cool.get("life", {}).get("hours"),
        "Why there is no life": analysis["reason"],
    }


def _profile(analysis: Json) -> Iterator[Json]:
    for band in analysis["profile"]:
        yield {
            "From (°C)": band["coolest"],
            "To (°C)": band["hottest"],
            "Humidity (%)": band["humidity"],
            "Time (%)": 100 * band["time_share"],
            "Damage (%)": 100 * band["damage_share"],
            "Life there (h)": band["life_hours"],
        }


def _tests(analysis: Json) -> Iterator[Json]:
    for test in analysis["oven_tests"]:
        chamber = {"Oven (°C)": test["celsius"], "Humidity (%)": test["humidity"]}
        service = {"Stands for service of (h)": analysis["property_left"]["after_hours"]}
        yield chamber | {"Time (h)": test["hours"]} | _limits(test, "h") | service


def tabulate_lives(results: Json) -> Sheets:
    tables = {
        "Life": _life,
        "Profile": _profile,
        "Oven tests": _tests,
        "Shift factors": _tabulate_estimates(
            "shift_factors", "Oven (°C)", "factor", "Shift factor"
        ),
        "Cautions": _cautions,
    }
    return _by_analysis(results, tables)


def _ranking(results: Json) -> Iterator[Json]:
    for material, gap in list_rows(results):
        gap = gap or {}
        row = {
            "Property": material["property"],
            "Rank": material["rank"],
            "Material": material["name"],
        }
        if results["service"]:
            ratio = gap.get("ratio") or {}
            row["Life (h)"] = material.get("life", {}).get("hours")
            row |= {"Life over the reference's": ratio.get("ratio")} | _limits(ratio)
            row["Margin (share of the life)"] = results["life_margin"]
        else:
            row |= {"Index (°C)": material.get("ti"), "Time (h)": results["target_hours"]}
            row |= {"Difference (°C)": gap.get("difference")} | _limits(gap, "°C")
            row["Margin (°C)"] = results["margin"]
        yield row | {"Verdict": gap.get("finding", "reference")}


def tabulate_comparison(results: Json) -> Sheets:
    verdicts = [
        {"Material": own["name"], "Verdict": own["finding"], "Decided by": own["property"]}
        for own in results["verdicts"]
    ]
    ratios = [
        {"Material": gap["name"], "Property": gap["property"], "Where": place}
        | {"Temperature (°C)": float(celsius)}
        | {"Life over the reference's": ratio["ratio"]}
        | _limits(ratio)
        for gap in results["comparisons"]
        for place, key in (("oven", "life_ratios"), ("service", "service_life_ratios"))
        for celsius, ratio in gap[key].items()
    ]
    return {
        "Verdicts": verdicts,
        "Ranking": list(_ranking(results)),
        "Ratios of lives": ratios,
        "Cautions": list(_cautions(results)),
    }


def _forecast(limits: Json) -> Json:
    return {"Forecast, not a rating (°C)": limits["median"]} | _limits(limits, "°C", 90)


def _outlook(entry: Json) -> Json:
    goal = (forecast := pick_forecast(entry))["chance_of_goal"]
    return _forecast(forecast) | {"Chance of the goal (%)": goal and 100 * goal}


def _name_oven(oven: Json) -> Json:
    return {"Material": "Control" if oven["control"] else "Candidate", "Oven (°C)": oven["celsius"]}


def _oven_forecasts(analysis: Json) -> Iterator[Json]:
    for oven in list_ovens(analysis):
        life = {"Life (h)": oven["life_hours"]} | _limits(oven, "h", 90)
        yield _name_oven(oven) | life | {"End point on": oven["end_point_date"]}


def _moment(entry: Json) -> Json:
    return {"Time (h)": entry["hours"], "Date": entry["date"]}


def _advised_pulls(analysis: Json) -> Iterator[Json]:
    for oven in list_ovens(analysis):
        for pull in oven["advised"]:
            yield _name_oven(oven) | _moment(pull) | {"Specimens": pull["specimens"]}


def _exclusions(analysis: Json) -> Iterator[Json]:
    headings = {"row": "Row", "celsius": "Oven (°C)", "hours": "Time (h)", "reason": "Reason"}
    for specimen in analysis.get("excluded", ()):  # earlier versions stored none
        role = {"Role": "control" if specimen["control"] else "candidate"}
        yield role | {heading: specimen[key] for key, heading in headings.items()}


def tabulate_status(results: Json) -> Sheets:
    forecasts = [
        {"Analysis": entry["name"]} | _outlook(entry) | {"In words": entry["sentence"]}
        for entry in results["analyses"]
    ]
    classes = [
        {name.capitalize(): entry[name] for name in ("material", "thickness", "class")}
        | _outlook(entry)
        | {"Likely to govern": entry["governing"]}
        for entry in results["classes"]
    ]
    tables: _Tables = {
        "Ovens": _oven_forecasts,
        "Exclusions": _exclusions,
        "Advised pulls": _advised_pulls,
        "Replay": lambda entry: (_moment(then) | _forecast(then) for then in entry["replay"]),
        "Cautions": lambda entry: ({"Caution": one["message"]} for one in entry["warnings"]),
    }
    return {"Forecasts": forecasts, "Classes": classes} | _by_analysis(results, tables)


def tabulate_plan(results: Json) -> Sheets:
    sheets: Sheets = {"Plans": [], "Ratings": [], "Pulls": [], "Trials": [], "Lives": []}
    other = "evenly spaced" if results["stands"] else "proposed"
    for name, plan in (("given", results["given"]), (other, results["by_rule"])):
        for sheet, row in _plan_rows(plan):
            sheets[sheet].append({"Plan": name} | row)
    return sheets


def _plan_rows(plan: Json) -> Iterator[tuple[str, Json]]:
    simulated, final = plan["simulated"], plan["simulated"]["chance_final"]
    summary = {
        "Specimens": plan["specimens_needed"],
        "Last pull (h)": plan["end_hours"],
        "End date": plan["end_date"],
        "Chance of no figure (%)": 100 * simulated["chance_of_none"],
        "Chance of a final rating (%)": final and 100 * final,
        "RMSE (°C)": simulated["rmse"],
    }
    yield "Plans", summary
    for step, chance in simulated["steps"].items():
        yield "Ratings", {"Rating (°C)": int(step), "Chance (%)": 100 * chance}
    unaged = {"celsius": None, "hours": 0, "date": None, "specimens": plan["unaged"]}
    for pull in (unaged, *plan["pulls"]):
        when = {"Oven (°C)": pull["celsius"]} | _moment(pull)
        yield "Pulls", when | {"Specimens of each material": pull["specimens"]}
    headings = {"path": "Path", "life_factor": "Lives times", "runs": "Runs"}
    headings |= {"failed": "Runs without a figure", "bias": "Bias (°C)", "rmse": "RMSE (°C)"}
    for trial in simulated["trials"]:
        yield "Trials", {heading: trial[key] for key, heading in headings.items()}
    for oven in plan["ovens"]:
        life = {"Oven (°C)": oven["celsius"], "Life (h)": oven["life_hours"]}
        yield "Lives", life | {"Chance of a life (%)": 100 * oven["gives_life"]}


def tabulate_simulation(results: Json) -> Sheets:
    figures = {"Mean (°C)": "mean", "Bias (°C)": "bias", "SD (°C)": "sd", "RMSE (°C)": "rmse"}
    figures |= {"Runs": "runs", "Runs without an index": "failed"}
    rows = [
        {key.capitalize(): cell[key] for key in ("setting", "scenario", "method")}
        | {"True index (°C)": cell["true_index"]}
        | {heading: cell[key] for heading, key in figures.items()}
        | {"Least possible SD (°C)": cell["cramer_rao"]}
        for cell in results["cells"]
    ]
    return {"Simulation": rows}


def leaves(value: Any, place: str = "") -> Iterator[tuple[str, Any]]:
    """Every value in nested JSON, with its place, such as analyses.1.headline.ti."""
    if not isinstance(value, dict | list):
        yield place, value
        return
    for key, item in value.items() if isinstance(value, dict) else enumerate(value, 1):
        yield from leaves(item, f"{place}.{key}" if place else str(key))


def every_figure(results: Json) -> Sheets:
    """For results of a form that only the user's own notebook knows."""
    return {"Results": [{"Key": place, "Value": value} for place, value in leaves(results)]}

"""The tables of results.xlsx: numbers as numbers, with the unit in each column's heading."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from addt_kit.analysis.study import Case
from addt_kit.data.dataset import AgeingData
from addt_kit.reporting.attachments import CANDIDATE, CONTROL, data_sets
from addt_kit.strict_json import Json, plain

Sheets = dict[str, list[Json]]  # by name; a row maps each heading to its cell

_MOST_SPECIMENS = 30_000  # each 10,000 take openpyxl about 1.5 s
_SPECIMEN_COLUMNS = {
    "row": "Row in the file",
    "celsius": "Oven (°C)",
    "humidity": "Humidity (%)",
    "hours": "Time (h)",
    "response": "Result",
    "sd": "SD",
    "count": "Specimens",
    "censoring": "Censoring",
    "remark": "Remark",
}


def _limits(entry: Json, unit: str = "°C") -> Json:
    ovens = entry.get("with_ovens") or {}
    return {
        f"Lower 95 % ({unit})": entry.get("lower"),
        f"Upper 95 % ({unit})": entry.get("upper"),
        f"Lower with oven error ({unit})": ovens.get("lower"),
        f"Upper with oven error ({unit})": ovens.get("upper"),
    }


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
        **_limits(analysis["headline"] | rating),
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
            **_limits(result),
            "Time (h)": analysis["target_hours"],
            **_end_point(analysis),
            "Activation energy (eV)": result.get("activation_ev"),
            "Activation energy (kJ/mol)": result.get("activation_kj_per_mol"),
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
        for celsius, hours in result.get("lives", {}).items():
            yield life(role, method, "oven", celsius, {"hours": hours})
    for celsius, entry in analysis.get("life_at_celsius", {}).items():
        yield life(CANDIDATE, analysis["recommended"], "service", celsius, entry)


def cautions(analysis: Json) -> Iterator[Json]:
    return ({"Code": each["code"], "Caution": each["fact"]} for each in analysis["warnings"])


def of_analyses(results: Json) -> Sheets:
    tables = {"Ratings": _ratings, "Indices": _indices, "Lives": _lives, "Cautions": cautions}
    return by_analysis(results, tables)


def by_analysis(results: Json, tables: Mapping[str, Callable[[Json], Iterator[Json]]]) -> Sheets:
    return {
        name: [
            {"Analysis": each["name"]} | row for each in results["analyses"] for row in rows(each)
        ]
        for name, rows in tables.items()
    }


def _batches(data: AgeingData) -> Iterator[Json]:
    batches, initial = data.batches, data.baseline or data.unaged_mean
    columns = {
        "Oven (°C)": batches.celsius,
        "Humidity (%)": batches.humidity,
        "Time (h)": batches.hours,
        "Specimens": batches.size,
        "Mean": batches.mean,
        "SD": batches.sd,
        "Retention (%)": 100 * batches.mean / initial if initial else None,
    }
    given = {name: plain(values) for name, values in columns.items() if values is not None}
    return (dict(zip(given, row, strict=True)) for row in zip(*given.values(), strict=True))


def _specimens(data: AgeingData) -> Iterator[Json]:
    for entry in data.records():
        yield plain({heading: entry.get(name) for name, heading in _SPECIMEN_COLUMNS.items()})


def _excluded(data: AgeingData) -> Iterator[Json]:
    for each in data.origin.excluded:
        cells = {_SPECIMEN_COLUMNS[key]: getattr(each, key) for key in ("row", "celsius", "hours")}
        yield plain(cells | {"Result": each.response, "Reason": each.reason})


def of_cases(cases: Sequence[Case]) -> Sheets:
    sets = [(case.name, role, data) for case in cases for role, data in data_sets(case)]
    tables = {"Batches": _batches, "Specimens": _specimens, "Exclusions": _excluded}
    found: Sheets = {}
    if (total := sum(len(data) for _, _, data in sets)) > _MOST_SPECIMENS:
        del tables["Specimens"]
        found["Specimens"] = [{"Note": f"{total:,} specimens are too many to list here."}]
    return {
        table: [
            {"Analysis": name, "Role": role, "Property": data.response_name}
            | {"Unit": data.response_unit}
            | row
            for name, role, data in sets
            for row in rows(data)
        ]
        for table, rows in tables.items()
    } | found


def _performance(entry: Json) -> Json:
    figures = {"Mean (°C)": "mean", "Bias (°C)": "bias", "SD (°C)": "sd", "RMSE (°C)": "rmse"}
    counts = {"Runs": "runs", "Runs without an index": "failed"}
    return {heading: entry[key] for heading, key in (figures | counts).items()}


def of_plan(results: Json) -> Sheets:
    found: Sheets = {"Pulls": [], "Precision": [], "Lives": []}
    for name in ("given", "proposed"):
        plan, start = results[name], {"Plan": name}
        unaged = {"celsius": None, "hours": 0, "specimens": plan["unaged"]}
        for pull in (unaged, *plan["pulls"]):
            when = {"Oven (°C)": pull["celsius"], "Time (h)": pull["hours"]}
            found["Pulls"].append(start | when | {"Specimens": pull["specimens"]})
        for method, entry in plan["simulated"].items():
            least = {"Least possible SD (°C)": plan["cramer_rao"]}
            found["Precision"].append(start | {"Method": method} | _performance(entry) | least)
        for oven in plan["ovens"]:
            life = {"Oven (°C)": oven["celsius"], "Life (h)": oven["life_hours"]}
            found["Lives"].append(start | life | {"Chance of a life (%)": 100 * oven["gives_life"]})
    return found


def of_simulation(results: Json) -> Sheets:
    rows = [
        {key.capitalize(): cell[key] for key in ("setting", "scenario", "method")}
        | {"True index (°C)": cell["true_index"]}
        | _performance(cell)
        | {"Least possible SD (°C)": cell["cramer_rao"]}
        for cell in results["cells"]
    ]
    return {"Simulation": rows}


def leaves(value: Any, place: str = "") -> Iterator[tuple[str, Any]]:
    """Every value in nested JSON, with its place, such as analyses.1.headline.ti."""
    if not isinstance(value, dict | list):
        yield place, value
        return
    for key, each in value.items() if isinstance(value, dict) else enumerate(value, 1):
        yield from leaves(each, f"{place}.{key}" if place else str(key))


def every_figure(results: Json) -> Sheets:
    """For a kind of report that has no tables of its own."""
    return {"Results": [{"Key": place, "Value": value} for place, value in leaves(results)]}

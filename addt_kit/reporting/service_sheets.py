"""The tables of results.xlsx for a service life and for a comparison."""

from collections.abc import Iterator

from addt_kit.reporting.sheets import Sheets, by_analysis, cautions
from addt_kit.strict_json import Json


def _limits(entry: Json, unit: str = "") -> Json:
    suffix = f" ({unit})" if unit else ""
    return {f"Lower 95 %{suffix}": entry.get("lower"), f"Upper 95 %{suffix}": entry.get("upper")}


def _life(analysis: Json) -> Iterator[Json]:
    life, left, cool = analysis["life"], analysis["property_left"], analysis["cool_end"] or {}
    yield {
        "Life (h)": life["hours"],
        **_limits(life, "h"),
        "Oven error allowed for (°C)": life.get("oven_sd"),
        "Equivalent temperature (°C)": analysis["equivalent_celsius"],
        "Service humidity (%)": analysis["service_humidity"],
        "Required life (h)": analysis["required_hours"],
        "Requirement": analysis["requirement"],
        "Property stated after (h)": left["after_hours"],
        "Property left (its unit)": left["value"],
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
        yield chamber | {"Time (h)": test["hours"]} | _limits(test, "h")


def _factors(analysis: Json) -> Iterator[Json]:
    for celsius, entry in analysis["shift_factors"].items():
        yield {"Oven (°C)": float(celsius), "Shift factor": entry["factor"]} | _limits(entry)


def of_lives(results: Json) -> Sheets:
    tables = {"Life": _life, "Profile": _profile, "Oven tests": _tests, "Shift factors": _factors}
    return by_analysis(results, tables | {"Cautions": cautions})


def of_comparison(results: Json) -> Sheets:
    gaps = {each["name"]: each for each in results["comparisons"]}
    ranking = [
        {"Rank": each["rank"], "Material": each["name"], "Index (°C)": each["ti"]}
        | {"Time (h)": results["target_hours"], "Difference (°C)": gap.get("difference")}
        | _limits(gap, "°C")
        | {"Margin (°C)": results["margin"], "Verdict": gap.get("finding", "reference")}
        for each in results["ranking"]
        for gap in [gaps.get(each["name"], {})]
    ]
    ratios = [
        {"Material": name, "Where": place, "Temperature (°C)": float(celsius)}
        | {"Life over the reference's": ratio["ratio"]}
        | _limits(ratio)
        for name, gap in gaps.items()
        for place, key in (("oven", "life_ratios"), ("service", "service_life_ratios"))
        for celsius, ratio in gap[key].items()
    ]
    return {"Ranking": ranking, "Ratios of lives": ratios, "Cautions": list(cautions(results))}

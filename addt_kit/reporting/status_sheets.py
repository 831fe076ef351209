"""The tables of a programme's status in results.xlsx."""

from addt_kit.reporting.sheets import Sheets
from addt_kit.strict_json import Json


def _figure(forecast: Json) -> Json:
    return {
        "Forecast, not a rating (°C)": forecast["median"],
        "Lower 90 % (°C)": forecast["lower"],
        "Upper 90 % (°C)": forecast["upper"],
    }


def _outlook(entry: Json) -> Json:
    goal = entry["forecast"]["chance_of_goal"]
    return _figure(entry["forecast"]) | {"Chance of the goal (%)": goal and 100 * goal}


def of_status(results: Json) -> Sheets:
    analyses = [({"Analysis": each["name"]}, each) for each in results["analyses"]]
    ovens = [
        (named | {"Material": role, "Oven (°C)": float(celsius)}, oven)
        for named, each in analyses
        for role, key in (("Candidate", "ovens"), ("Control", "control_ovens"))
        for celsius, oven in each[key].items()
    ]
    return {
        "Forecasts": [
            named | _outlook(each) | {"In words": each["sentence"]} for named, each in analyses
        ],
        "Classes": [
            {name.capitalize(): each[name] for name in ("material", "thickness", "class")}
            | _outlook(each)
            | {"Likely to govern": each["governing"]}
            for each in results["classes"]
        ],
        "Ovens": [
            named
            | {"Life (h)": oven["life_hours"], "Lower 90 % (h)": oven["lower"]}
            | {"Upper 90 % (h)": oven["upper"], "End point on": oven["end_point_date"]}
            for named, oven in ovens
        ],
        "Advised pulls": [
            named
            | {"Time (h)": pull["hours"], "Date": pull["date"], "Specimens": pull["specimens"]}
            for named, oven in ovens
            for pull in oven["advised"]
        ],
        "Replay": [
            named | {"Time (h)": then["hours"], "Date": then["date"]} | _figure(then)
            for named, each in analyses
            for then in each["replay"]
        ],
        "Cautions": [
            named | {"Caution": warning["message"]}
            for named, each in analyses
            for warning in each["warnings"]
        ],
    }

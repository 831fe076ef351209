"""A stored results.json of any kind, brought to today's schema in memory."""

from typing import Any

from addt_kit.strict_json import Json


def migrate_results(results: Json) -> Json:
    """Return stored results in schema 2, where `lower` and `upper` include oven error.

    Nothing is computed or changed in place. A figure that was never stored has no key: 0.1.0 had
    no limits with oven error, and 0.2.0 none that was one-sided or of a shift factor.
    """
    if results.get("schema") != 1:
        return results
    migrated: Json = _migrate(results)
    for analysis in migrated.get("analyses", []):
        if "used_sd" in analysis.get("life", {}):
            for factor in analysis["shift_factors"].values():
                if factor["lower"] != factor["upper"]:  # the hottest oven's is 1 by definition
                    factor["without_ovens"] = {key: factor.pop(key) for key in ("lower", "upper")}
    return migrated | {"schema": 2}


def _migrate(value: Any) -> Any:
    if isinstance(value, list):
        return [_migrate(item) for item in value]
    if not isinstance(value, dict):
        return value
    entry = {key: _migrate(item) for key, item in value.items()}
    if "without_ovens" in entry:  # of a life or a comparison; it held any unexplained scatter too
        entry["used_sd"] = entry.pop("oven_sd")
    elif "interval" in entry and "lower" in entry:
        _migrate_limits(entry)
    elif "with_ovens" in entry and "lower" in entry:  # there is no interval
        entry["without_ovens"] = None
    return entry


def _migrate_limits(entry: Json) -> None:
    """A null `with_ovens` means that the ovens were stated to be exact, so the limits stand."""
    exact_ovens = "with_ovens" in entry and entry["with_ovens"] is None
    names = [name for name in ("lower", "upper", "lower_limit") if name in entry]
    entry["without_ovens"] = {name: entry[name] for name in names}
    if energy := entry.get("activation_ev_interval"):
        entry["activation_ev_without_ovens"] = {"lower": energy[0], "upper": energy[1]}
    if exact_ovens:
        return
    for name in (*names, "activation_ev_interval"):
        entry.pop(name, None)
    if wider := entry.get("with_ovens"):
        entry |= {"lower": wider["lower"], "upper": wider["upper"]}
    if wider := entry.get("activation_ev_with_ovens"):
        entry["activation_ev_interval"] = [wider["lower"], wider["upper"]]

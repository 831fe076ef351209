"""Stored results of schema 1, in today's schema."""

import json
from pathlib import Path

import pytest

from addt_kit.analysis.records import migrate_results

FIXTURES = Path(__file__).parents[1] / "fixtures"
STORED = sorted(
    str(file.parent.relative_to(FIXTURES)) for file in FIXTURES.glob("*/*/results.json")
)


def stored(folder):
    return json.loads((FIXTURES / folder / "results.json").read_bytes())


def limits(entry):
    return {"lower": entry["lower"], "upper": entry["upper"]}


@pytest.mark.parametrize("folder", STORED)
def test_every_kind_is_migrated_once_and_not_in_place(folder):
    results = stored(folder)
    migrated = migrate_results(results)
    assert migrated["schema"] == 2 and migrate_results(migrated) == migrated
    assert results == stored(folder)


@pytest.mark.parametrize("kind", ["plan", "simulation", "status"])
def test_forecasts_change_only_their_schema(kind):
    results = stored(f"stored-0.2.0/{kind}")
    assert migrate_results(results) == results | {"schema": 2}


def test_the_limits_with_oven_error_lead():
    results = stored("stored-0.2.0/study")
    old, new = results["analyses"][0], migrate_results(results)["analyses"][0]
    for key in ("headline", "rating"):
        assert limits(new[key]) == limits(old[key]["with_ovens"]) != limits(old[key])
        assert new[key]["without_ovens"] == limits(old[key])
    was, now = old["methods"]["traditional"], new["methods"]["traditional"]
    assert "lower_limit" not in now and now["without_ovens"]["lower_limit"] == was["lower_limit"]
    assert now["activation_ev_interval"] == list(limits(was["activation_ev_with_ovens"]).values())


def test_limits_that_never_had_oven_error_are_not_passed_off_as_having_it():
    results = stored("schema-1/adhesive")
    old, new = (each["analyses"][0]["headline"] for each in (results, migrate_results(results)))
    assert "lower" not in new and new["without_ovens"] == limits(old) and new["ti"] == old["ti"]

    results = stored("stored-0.2.0/life")
    old, new = results["analyses"][0], migrate_results(results)["analyses"][0]
    assert limits(new["life"]) == limits(old["life"])
    *cooler, hottest = old["shift_factors"]
    assert cooler and new["shift_factors"][hottest] == old["shift_factors"][hottest]
    for oven in cooler:
        factor = new["shift_factors"][oven]
        assert "lower" not in factor
        assert factor["without_ovens"] == limits(old["shift_factors"][oven])

"""Simulated studies whose ovens have any lives, so that the truth is known."""

import numpy as np

import addt_kit as ak

LINE = ak.ArrheniusLine.through(170, 5000, 1.2)
DAMP = ak.ArrheniusLine.through(85, 1200, 0.95)  # at 85 % RH
CHAMBERS = [(65, 85), (75, 85), (85, 85), (85, 45), (95, 45)]


def study(lives, noise=2.0, seed=0, name="data", until=2.0):
    """`lives` are by temperature, or by (temperature, humidity). The path is 100 / (1 + u²)."""
    shares = [u for u in (0.3, 0.6, 0.9, 1.3, 1.9) if u <= until]  # of each oven's life
    rows = [(np.nan, np.nan, 0, 100)] * 8
    for oven, life in lives.items():
        chamber = oven if isinstance(oven, tuple) else (oven, np.nan)
        rows += [(*chamber, u * life, 100 / (1 + u**2)) for u in shares] * 4
    celsius, humidity, hours, mean = np.array(rows).T
    response = np.random.default_rng(seed).normal(mean, noise)
    humidity = None if np.isnan(humidity).all() else humidity
    return ak.AgeingData.from_arrays(celsius, hours, response, humidity=humidity, name=name)


def on_line(line=LINE, ovens=(170, 180, 190, 200), **options):
    return study({celsius: line.hours_at(celsius) for celsius in ovens}, **options)


def damp_life(celsius, humidity, exponent=2):
    return DAMP.hours_at(celsius) * (85 / humidity) ** exponent


def in_chambers(chambers=CHAMBERS, exponent=2, **options):
    return study({chamber: damp_life(*chamber, exponent) for chamber in chambers}, **options)


def quickly(data, **settings):
    return ak.analyse(data, **{"method": "parametric"} | settings)


def codes(found):
    return [check.code for check in found.cautions]

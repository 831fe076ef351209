"""Test plans, simulation and plan optimisation."""

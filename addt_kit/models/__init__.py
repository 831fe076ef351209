"""The three methods, their intervals and their checks."""

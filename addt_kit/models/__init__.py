"""The three methods, their limits, and the choice among them."""

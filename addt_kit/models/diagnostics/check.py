"""Now in addt_kit.diagnostics."""

SERIOUS_P = 0.01

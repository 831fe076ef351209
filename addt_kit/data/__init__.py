"""The validated data set, and reading it from files."""

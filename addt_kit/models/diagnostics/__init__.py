"""Former homes of names that the report still imports."""

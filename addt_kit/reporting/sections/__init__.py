"""The sections of the reports. Each function returns blocks for a notebook to show."""

"""The validated data set, the mission profile, and users' text made safe to show."""

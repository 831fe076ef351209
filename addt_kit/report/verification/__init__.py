"""The parts of `verify`: each checks one claim that a report makes."""

"""The errors that addt_kit raises on purpose. Each message names the cause and the remedy."""


class AddtError(Exception):
    """Base of every error that addt_kit raises on purpose."""


class InputError(AddtError, ValueError):
    """The data, a file or an option cannot be used. The command line exits with 2."""


class SplitError(InputError):
    """A column splits the data into groups, and none was chosen."""


class NoIndexError(AddtError):
    """A method has no answer for these data. The message says why."""


class ReportError(AddtError):
    """A report could not be produced or does not verify. The command line exits with 1."""

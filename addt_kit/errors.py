"""The errors that addt_kit raises on purpose. Each message names the cause and the remedy."""


class AddtError(Exception):
    """Base of every error that addt_kit raises on purpose.

    Examples
    --------
    >>> import addt_kit as ak
    >>> try:
    ...     ak.read("no such file.csv")
    ... except ak.AddtError as error:
    ...     print(type(error).__name__)
    InputError
    """


class InputError(AddtError, ValueError):
    """The data, a file or an option cannot be used. The command line exits with 2.

    Examples
    --------
    >>> import addt_kit as ak
    >>> try:
    ...     ak.AgeingData.from_arrays([170, 170], [500, 1000], [90, 70])
    ... except ak.InputError as error:
    ...     print(str(error).split(". ")[0])
    The data hold one oven only (170 °C)
    """


class SplitError(InputError):
    """A column splits the data into groups, and none was chosen."""


class NoIndexError(AddtError):
    """A method has no answer for these data. The message says why.

    Examples
    --------
    No oven comes near 1 % of the initial strength, so the traditional method has no lives.

    >>> import addt_kit as ak
    >>> fit = ak.fit_traditional(ak.datasets.example("polyamide"))
    >>> try:
    ...     fit.thermal_index(retention=0.01)
    ... except ak.NoIndexError:
    ...     print("no index")
    no index
    """


class ReportError(AddtError):
    """A report could not be produced or does not verify. The command line exits with 1.

    Examples
    --------
    The fault is then in the run, such as a full disk, and not in the input.

    >>> import addt_kit as ak
    >>> issubclass(ak.ReportError, ak.InputError)
    False
    """

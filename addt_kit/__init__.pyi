from .data.dataset import AgeingData as AgeingData
from .errors import AddtError as AddtError
from .errors import InputError as InputError
from .errors import NoIndexError as NoIndexError
from .version import __version__ as __version__

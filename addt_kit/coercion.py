"""How an option's value is read, whether it comes as a flag, a key, a parameter or a keyword."""

import difflib
import inspect
import json
import math
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date
from types import UnionType
from typing import Annotated, Any, Self, Union, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, TypeAdapter, ValidationError

from addt_kit.data.text import quoted, text_of
from addt_kit.errors import InputError
from addt_kit.formatting import flags, listed

_RUN = re.compile(r"[0-9.]+(?:,[0-9.]+)+")
# 120,5 or 60,85; 170,5,180; 100,000
_ONE_NUMBER = re.compile(r"^[0-9]+,[0-9]{2}$|(?<![0-9.])[0-9]+,(?:[0-9]|0[0-9]+)(?![0-9.])")
# 1,344 or 24,168. No pull is planned after 100,000 h, so 168,336 is two pulls.
_THOUSANDS = re.compile(r"(?<![0-9.])[0-9]{1,2},[0-9]{3}(?![0-9])")
_LEAST_SHARE = 1e-6
_REQUIREMENTS = {  # by pydantic's name for the fault
    "bool_parsing": "must be true or false",
    "bool_type": "must be true or false",
    "string_type": "must be text",
    "string_too_short": "may not be empty",
    "too_short": "may not be empty",
    "model_type": "must be a table of keys",
}


def doubt_about_commas(text: str, *, hours: bool = False) -> str:
    """Return why `text` cannot be split at its commas, or "" if they can only part numbers."""
    for run in _RUN.findall(text):
        doubtful = _ONE_NUMBER.search(run) or (_THOUSANDS.search(run) if hours else None)
        if doubtful:
            return (
                f"{doubtful[0]} could be one number or two. Write decimals with a point and "
                "thousands with no mark"
            )
    return ""


def read_number(value: Any) -> float:
    if isinstance(value, str) and "," in value:
        raise ValueError("must be one number, with a point for decimals and no mark for thousands")
    with suppress(TypeError, ValueError, OverflowError):
        if math.isfinite(number := float(value)) and not isinstance(value, bool):
            return number
    raise ValueError("must be a number")


def read_whole(value: Any) -> int:
    if not (number := read_number(value)).is_integer():
        raise ValueError("must be a whole number")
    return int(value) if str(value).isdecimal() else int(number)  # a float would round a long seed


def _read_percentage(value: Any) -> tuple[float, bool]:
    """Return the number, which is NaN for what is none, and whether it had a per cent sign."""
    text = str(value).strip()
    with suppress(ValueError):
        return float(text.removesuffix("%")), text.endswith("%")
    return math.nan, False


def read_retention(value: Any) -> float:
    """Return a fraction, from 0.5, 50 or "50%"."""
    number, has_sign = _read_percentage(value)
    fraction = number / 100 if has_sign or number > 1 else number
    # 1.5 is more likely a slip than a wish for 1.5 %.
    if not 0 < fraction < 1 or (1 < number < 5 and not has_sign):
        at_zero = " For an end point at a value of zero, use --limit 0." if number == 0 else ""
        raise InputError(
            "--retention is the share of the initial value that is kept, such as 0.5, 50 or 50%; "
            f"got {value}.{at_zero}"
        )
    return fraction


def read_share(value: Any) -> float:
    number, has_sign = _read_percentage(value)
    if not _LEAST_SHARE <= (share := number / 100 if has_sign else number) < 1:
        raise ValueError("is a share, such as 0.05 or 5%")
    return share


def read_text(value: Any) -> Any:
    """Return printable lines. A number or a date that lacks its quotation marks is text too."""
    if isinstance(value, date | int | float) and not isinstance(value, bool):
        return str(value)
    return "\n".join(map(text_of, value.strip().splitlines())) if isinstance(value, str) else value


def unwrap(value: Any) -> Any:
    """Return a path as text, and text such as "[120, 130]" as the list or table that it spells."""
    if isinstance(value, str) and value.startswith(("[", "{")):
        with suppress(ValueError):
            return json.loads(value)
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def read_list(value: Any) -> list[Any]:
    """Return the items of a list. One value is a list of one."""
    value = unwrap(value)
    is_one = isinstance(value, str | Mapping) or hasattr(value, "columns")  # as a DataFrame has
    return list(value) if isinstance(value, Iterable) and not is_one else [value]


def read_numbers(value: Any, *, hours: bool = False) -> list[Any]:
    """Return the items of "170 180" and "170,180" alike, but refuse "120,5" and "1,344"."""
    numbers = []
    for item in read_list(value):
        if isinstance(item, str) and (doubt := doubt_about_commas(item, hours=hours)):
            raise ValueError(f"is unclear: {doubt}, and part numbers with spaces")
        numbers += re.split(r",\s*|\s+", item.strip()) if isinstance(item, str) else [item]
    return numbers


def read_pairs(value: Any) -> dict[Any, Any]:
    """Return a table from a table, from "Material=A", or from a list of such."""
    table: dict[Any, Any] = {}
    for item in read_list(value):
        if isinstance(item, Mapping):
            table |= item
        elif isinstance(item, str) and "=" in item:
            name, _, label = item.partition("=")
            table[name.strip()] = label.strip()
        else:
            raise ValueError("must be written as NAME=VALUE")
    return table


def _read_name(value: Any) -> Any:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return str(value)
    return os.fspath(value) if isinstance(value, os.PathLike) else value


Number = Annotated[float, BeforeValidator(read_number)]
Whole = Annotated[int, BeforeValidator(read_whole)]
Count = Annotated[Whole, Field(ge=1)]
Retention = Annotated[float, BeforeValidator(read_retention)]
Share = Annotated[float, BeforeValidator(read_share)]
Name = Annotated[str, BeforeValidator(_read_name)]  # of a file, a column or a material
Text = Annotated[str, Field(max_length=4000), BeforeValidator(read_text)]
Names = Annotated[tuple[Name, ...], BeforeValidator(read_list)]
Temperatures = Annotated[
    tuple[Annotated[Number, Field(gt=-273.15)], ...], BeforeValidator(read_numbers)
]
Times = Annotated[
    tuple[Number, ...], BeforeValidator(lambda value: read_numbers(value, hours=True))
]
Labels = Annotated[dict[Name, str | float], BeforeValidator(read_pairs)]
Stated = Annotated[Any, BeforeValidator(unwrap)]  # read in full by the function that it is put to


def option(flag: str | None, text: str, default: Any = None) -> Any:
    """Declare an option. `flag` is what its flag takes, as in "C" or "C..." for several; a switch
    has "", and an option with no flag None."""
    return Field(default, description=text, json_schema_extra={"flag": flag})


def explain(name: str, fault: Mapping[str, Any]) -> str:
    """Return pydantic's complaint about an option as a message of ours."""
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        if not isinstance(fault["input"], Mapping) or not name:
            return str(cause.args[0])
        number = "".join(f" {step + 1}" for step in fault["loc"] if isinstance(step, int))
        return f"{name}{number}: {cause.args[0]}"  # a section's own refusal
    if fault["type"] == "missing":
        return f"the key {quoted(name)} is required. Add it."
    general = fault["msg"].replace("Input should", "must").replace("String should", "must")
    requirement = cause or _REQUIREMENTS.get(fault["type"]) or general.replace("'", "")
    return f"{flags([name])} {requirement}; got {text_of(repr(fault['input']))[:80]}."


def _first_fault(error: ValidationError) -> Mapping[str, Any]:
    """A misspelt key explains a missing one. Of a union's members, the deepest came closest."""
    faults = error.errors()
    unknown = [fault for fault in faults if fault["type"] == "extra_forbidden"]
    same_key = [fault for fault in faults if fault["loc"][:1] == faults[0]["loc"][:1]]
    return unknown[0] if unknown else max(same_key, key=lambda fault: len(fault["loc"]))


def suggest(name: str, known: Iterable[str]) -> str:
    """Return a question that names the nearest of `known`, or "" if none is near."""
    near = difflib.get_close_matches(name.lower(), list(known), 1, 0.7)
    return f"Did you mean {quoted(near[0])}?" if near else ""


def convert(name: str, value: Any, kind: Any) -> Any:
    """Return one value as a plain type such as `int` or `list[float]`, read as an option's is."""
    read_as: Any = _as_option(kind)
    adapter = TypeAdapter(list[read_as], config=ConfigDict(arbitrary_types_allowed=True))
    try:
        return adapter.validate_python([value])[0]
    except ValidationError as error:
        raise InputError(explain(name, error.errors()[0])) from None


def _as_option(kind: Any) -> Any:
    origin, members = get_origin(kind) or kind, get_args(kind)
    if origin in (Union, UnionType):
        return Union[tuple(map(_as_option, members))]  # noqa: UP007
    if origin in (list, tuple, Sequence) and members:
        item: Any = _as_option(members[0])
        read: Callable[..., Any] = read_numbers if members[0] in (int, float) else read_list
        return Annotated[list[item] if origin is list else tuple[item, ...], BeforeValidator(read)]
    if origin in (dict, Mapping):
        return Annotated[kind, BeforeValidator(read_pairs)]
    return {float: Number, int: Whole, str: Name}.get(kind, kind)


class Options(BaseModel):
    """A frozen set of options. None stands for the default, and a refusal is an `InputError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def __init__(self, /, *values: Any, **keys: Any) -> None:
        names = list(type(self).model_fields)
        if len(values) > len(names) or set(names[: len(values)]) & set(keys):
            raise TypeError(f"{type(self).__name__} got too many values, or one of them twice")
        keys |= dict(zip(names, values, strict=False))
        try:
            super().__init__(**{name: value for name, value in keys.items() if value is not None})
        except ValidationError as error:
            fault = _first_fault(error)
            name = str(next(iter(fault["loc"]), ""))
            if fault["type"] == "extra_forbidden":
                raise InputError(self._explain_unknown(name)) from None
            raise InputError(explain(name, fault)) from None

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        cls._list_options_in_docstring()

    @classmethod
    def _list_options_in_docstring(cls) -> None:
        """Add a section of parameters, so that `help` and the reference describe them."""
        opening, heading, examples = inspect.cleandoc(cls.__doc__ or "").partition("\nExamples\n")
        described = "".join(
            f"{name}\n    {text[0].upper()}{text[1:]}.\n"
            for name, field in cls.model_fields.items()
            if (text := field.description)
        )
        if described:
            cls.__doc__ = f"{opening.strip()}\n\nParameters\n----------\n{described}"
            cls.__doc__ += heading + examples

    def __hash__(self) -> int:
        values = (getattr(self, name) for name in type(self).model_fields)
        return hash(tuple(value for value in values if not isinstance(value, dict)))

    @classmethod
    def key_names(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @classmethod
    def _explain_unknown(cls, name: str) -> str:
        advice = suggest(name, cls.key_names()) or f"They are {listed(cls.key_names(), most=99)}."
        return f"There is no option {quoted(name)}. {advice}"

    def given(self, *groups: type["Options"]) -> dict[str, Any]:
        """Return the options that were stated: all, or those that one of `groups` declares."""
        names = (name for group in groups or [type(self)] for name in group.model_fields)
        return {name: getattr(self, name) for name in names if name in self.model_fields_set}

    def changed(self, *groups: type["Options"]) -> dict[str, Any]:
        """Return those of the `given` options that differ from their defaults."""
        fields = type(self).model_fields
        given = self.given(*groups).items()
        return {name: value for name, value in given if value != fields[name].default}

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some options changed.

        Parameters
        ----------
        **changes
            The new values, which are checked as the first were.
        """
        return type(self)(**self.given() | changes)

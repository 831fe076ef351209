"""Every option, declared once: its flag and help, its study key, and its notebook parameter.

A field's type says how its value is read. Whether a value suits the data or the model is checked
where it is used. Nothing heavy is imported here, so that `addt fit --help` is quick.
"""

import datetime
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, field_validator, model_validator

from addt_kit.coercion import (
    Count,
    Labels,
    Name,
    Names,
    Number,
    Options,
    Retention,
    Share,
    Stated,
    Temperatures,
    Text,
    Times,
    Whole,
    option,
    read_list,
    read_number,
    read_pairs,
    read_text,
    suggest,
    unwrap,
)
from addt_kit.data.text import quoted, text_of
from addt_kit.errors import InputError
from addt_kit.formatting import listed

FIND_IT = "auto"  # in place of the humidity column's name
TIME_UNITS = "hours, days, weeks, months, years or kh"
MARKS = ("hidden", "struck", "coloured", "errors")  # by which results may be left out
MOST_ALLOWED_OVENS = 10

Method = Literal["all", "traditional", "parametric", "semiparametric"]
Standard = Literal["ul746b", "iec60216"]
Seed = Annotated[Whole, Field(ge=0)]

# Options that analyses and plans share.
_TARGET_HOURS = option("H", "the life at which to state the index (100000, or the standard's)")
_SHAPE = option("GAMMA", "fix the path's steepness")
_SEED = option("N", "for everything random (0)", 0)
_METHOD = option("NAME", "all (the default), traditional, parametric or semiparametric", "all")
_OVEN_SD = option(
    "C", "the SD of an oven's true temperature about its stated one (1 is assumed; 0 for none)"
)
_PATHS = "log-logistic (the default), exponential, stretched-exponential, plateau"
_DECIMAL_MARKS = {"point": ".", "dot": ".", "comma": ",", ".": ".", ",": ","}


# Reading


def _read_decimal_mark(value: Any) -> str:
    if str(value) not in _DECIMAL_MARKS:
        raise ValueError("must be point or comma")
    return _DECIMAL_MARKS[value]


def _spell_pairs(value: Any) -> Any:
    """Return a table as a list of "TEXT=MEANING". Anything else stays."""
    table = unwrap(value)
    return [f"{text}={table[text]}" for text in table] if isinstance(table, Mapping) else value


def _read_cycles(value: Any) -> Any:
    """Return one length from "168", and a length by oven from "200=336 220=168"."""
    items = read_list(value)
    if len(items) == 1 and not isinstance(items[0], Mapping) and "=" not in str(items[0]):
        return read_number(items[0])
    words = [word for item in items for word in (item.split() if isinstance(item, str) else [item])]
    if not all(isinstance(word, Mapping) or "=" in str(word) for word in words):
        raise ValueError("is one length, or one for each oven, as in 200=336 220=168")
    return {read_number(oven): read_number(hours) for oven, hours in read_pairs(words).items()}


class ReadOptions(Options):
    """How to read a file. Each overrides what would be found, and a column is named by its header.

    Examples
    --------
    >>> import addt_kit as ak
    >>> ak.ReadOptions(time_unit="days", ignore="Operator").ignore
    ('Operator',)
    """

    temperature: Name | None = option("COLUMN", "the temperature column")
    time: Name | None = option("COLUMN", "the time column")
    response: Name | None = option("COLUMN", "the response column")
    status: Name | None = option("COLUMN", "the column that marks censored results")
    time_unit: str | None = option("UNIT", TIME_UNITS)
    temperature_unit: str | None = option("UNIT", "C, F or K")
    decimal: Annotated[str, BeforeValidator(_read_decimal_mark)] | None = option(
        "MARK", "point or comma, where the file leaves that open"
    )
    sheet: str | int | None = option("SHEET", "a workbook's sheet, by name or counted from 1")
    baseline: Number | None = option("VALUE", "the initial value, in place of the unaged mean")
    ignore: Names = option("COLUMN", "pass over a column or sheet", ())
    unit: Name | None = option("UNIT", "the results' unit, where the file does not give it")
    humidity: Name | None = option("COLUMN", f"the relative humidity column, or {FIND_IT}")
    dates: Literal["day-first", "month-first"] | None = option("ORDER", "day-first or month-first")
    leave_out: Names = option(
        "WHAT", f"exclude cells, as in C7,C9, or results that are {listed(MARKS, 'or')}", ()
    )
    as_logged: bool = option("", "keep close temperatures and times apart", False)
    read_as: Annotated[Names, BeforeValidator(_spell_pairs)] = option(
        "TEXT=MEANING", 'what a text or a cell means, as in "Tal quale=unaged"', ()
    )
    accept: Names = option("STOP", "read on past a stop, as the file stands", ())
    encoding: str | None = option("NAME", "a text file's encoding, such as cp1250")
    kind: Literal["destructive", "repeated", "failure-times"] | None = option(
        "KIND", "destructive, repeated or failure-times, in place of what the file suggests"
    )
    cycle_hours: Annotated[float | dict[float, float], BeforeValidator(_read_cycles)] | None = (
        option("H|OVEN=H...", "times to failure are ends of cycles this long (0: they are exact)")
    )


class Selection(Options):
    """Which rows of the file."""

    where: Labels = option("COLUMN=VALUE", "read only the rows with this label", {})


class Groups(Selection):
    """Which rows of the file, and how they are split."""

    by: Names = option("COLUMN", "one analysis per value of a column, per sheet or per table", ())


class ControlOptions(Options):
    """The control, for a data file. A study file names its own."""

    control: Name | None = option("FILE", "data of a control material, read with the same options")
    control_where: Labels = option("COLUMN=VALUE", "its rows, in that file or the candidate's", {})
    control_rti: Number | None = option("C", "the control's known RTI")


# The analysis


class EndPointOptions(Options):
    """The end point."""

    retention: Retention | None = option(
        "SHARE", "the share of the initial value that is kept: 0.5, 50 or 50% (the default)"
    )
    limit: Number | None = option("VALUE", "instead, an end point in the response's unit")


class SettingOptions(EndPointOptions):
    """The question and the model."""

    target_hours: Number | None = _TARGET_HOURS
    method: Method = _METHOD
    path: str = option("NAME", f"{_PATHS}, power or best", "log-logistic")
    shape: Number | None = _SHAPE
    errors: str = option("KIND", "normal (the default) or lognormal", "normal")
    independent: bool = option("", "no correlation within batches", False)
    interval: Literal["f-profile", "likelihood-ratio", "wald", "bootstrap"] = option(
        "KIND", "f-profile (the default), likelihood-ratio, wald or bootstrap", "f-profile"
    )
    standard: Standard | None = option(
        "NAME", "rate the material by ul746b or iec60216, which sets the target time"
    )
    service_celsius: Temperatures = option("C...", "temperatures at which to state the life", ())
    seed: Seed = _SEED
    oven_sd: Number | None = _OVEN_SD
    deviations: Annotated[dict[str, Text], BeforeValidator(read_pairs)] = option(
        None, "the reason for accepting each missed rule, by the rule's key", {}
    )
    service_humidity: Number | None = option(
        "RH", "fit humidity as a second stress, and answer for this per cent"
    )
    humidity_law: str | None = option("NAME", "peck (the default), logit or linear")
    distribution: Literal["lognormal", "weibull"] = option(
        "NAME", "of times to failure: lognormal (the default) or weibull", "lognormal"
    )


def _read_limits(value: Any) -> Any:
    """Return one limit from "50", and a limit by property from "Compression set=50"."""
    items = read_list(value)
    if len(items) == 1 and not isinstance(items[0], Mapping) and "=" not in str(items[0]):
        return read_number(items[0])
    return {name: read_number(limit) for name, limit in read_pairs(items).items()}


class StudySettings(SettingOptions):
    """The question and the model."""

    limit: Annotated[float | dict[str, float], BeforeValidator(_read_limits)] | None = option(  # type: ignore[assignment]
        "VALUE|PROPERTY=VALUE", "instead, an end point in the response's unit, or one property's"
    )


_RuleCount = Annotated[Whole, Field(ge=0, lt=10**9)]
_RuleLimit = Annotated[Number, Field(ge=0, lt=10**9)]


class Rules(Options):
    """The checklist's limits. Each is a key of a study file's `[rules]` table.

    Examples
    --------
    >>> import addt_kit as ak
    >>> old = ak.Endurance.supplied("PA 66", {190: 1824, 180: 3288, 170: 5232})
    >>> ak.analyse(old, standard="ul746b", rules=ak.Rules(min_ovens=3)).checklist[1].met
    True
    """

    min_ovens: _RuleCount = option(None, "ovens that must give a life", 4)
    min_batch_specimens: _RuleCount = option(None, "measured specimens in each aged batch", 5)
    min_unaged_specimens: _RuleCount = option(None, "measured unaged specimens", 10)
    min_oven_spacing_celsius: _RuleLimit = option(None, "between neighbouring ovens", 10)
    min_coolest_life_hours: _RuleLimit = option(None, "the least life in the coolest oven", 5000)
    min_hottest_life_hours: _RuleLimit | None = option(
        None, "the least in the hottest: 500 h for UL 746B and 100 h for IEC 60216, unless given"
    )
    max_extrapolation_kelvin: _RuleLimit = option(
        None, "for IEC 60216: how far the index may lie below the coolest oven", 25
    )
    min_correlation_hours: _RuleLimit = option(
        None, "for UL 746B: a shorter correlation time gives no rating", 5000
    )
    max_correlation_hours: _RuleLimit = option(None, "a longer one is capped", 60_000)
    iec_hours: _RuleLimit = option(None, "the time of the IEC 60216 index", 20_000)
    allow_190_and_210: bool = option(
        None, "also offer these two ratings, which need closely held ovens", False
    )

    @model_validator(mode="after")
    def _check_times(self) -> Self:
        if not self.iec_hours or not self.min_correlation_hours < self.max_correlation_hours:
            raise InputError("The rules' times must be above zero, and the least below the most.")
        return self

    def overrides(self, name: str) -> bool:
        return name in self.model_fields_set and name in self.changed()


# The question of each kind of report


class ServiceQuestion(Options):
    """The service."""

    at: Stated = option("C", "one temperature of service")
    profile: Stated = option(
        "STEP...",
        "instead, steps such as 120:10% 90:90%, 120:500h or, with a humidity, 85/85:20%; or a "
        "file of steps or of logged temperatures",
    )

    @property
    def has_service(self) -> bool:
        return self.at is not None or self.profile is not None


class LifeQuestion(ServiceQuestion):
    """The service."""

    required: Stated = option("TIME", "the life that the design needs: 20000h or 15y")
    test: Stated = option(
        "C...", "ovens in which to state the test that stands for it, such as 150 or 85/85", ()
    )
    fraction: Share | None = option(
        "SHARE", "of times to failure: the life by which this share has failed, such as 10%"
    )


class ComparisonQuestion(ServiceQuestion):
    """The comparison."""

    reference: Name | None = option("NAME", "the material to compare the others with (the first)")
    margin: Number | None = option("C", "the difference in index that does not matter")
    life_margin: Share | None = option(
        "SHARE", "instead, in a service: the share of the life that does not matter, such as 20%"
    )
    same_ovens: bool = option(
        "", "the materials were aged together (assumed of those in one file)", False
    )
    separate_ovens: bool | None = option(
        "", "they were not, so their ovens' errors do not cancel (assumed of separate files)"
    )

    @model_validator(mode="after")
    def _check_question(self) -> Self:
        if self.margin is not None and (self.has_service or self.life_margin):
            raise InputError(
                "--margin is for the index. Give it alone; or, to compare lives, give --at or "
                "--profile with --life-margin 20%."
            )
        if self.life_margin and not self.has_service:
            raise InputError("--life-margin needs a service. Give --at or --profile.")
        if self.margin is not None and not 0 < self.margin < 1000:
            raise InputError(
                "--margin is the difference in °C that does not matter, such as 5; "
                f"got {self.margin:g}."
            )
        if self.same_ovens and self.separate_ovens:
            raise InputError("Give --same-ovens or --separate-ovens, and not both.")
        return self


class StatusQuestion(Options):
    """The programme."""

    goal: Number | None = option("C", "the figure hoped for")
    until: Stated = option("DATE|HOURS", "the last day for a pull: 2026-03-31, or 8760")
    now: Stated = option("DATE|HOURS", "the present (today; without dates, the latest pull)")
    today: Stated = option(None, "in place of the clock's date, for a stored report")
    latest_pull: Number | None = option(None, "for a stored report: the last result set aside")


class PullLimits(Options):
    """The laboratory's limits."""

    allowed_ovens: Temperatures = option(
        "C...", "temperatures open to a proposal (those of the plan), or to one more oven", ()
    )
    min_per_batch: Count | None = option(
        "N", "specimens in a batch (a plan has the checklist's 5; a status keeps their size)"
    )
    max_per_batch: Count = option("N", "the most specimens in a batch (20)", 20)
    pull_every: Annotated[Number, Field(gt=0)] = option("H", "hours between pull days (168)", 168.0)


class Limits(PullLimits):
    """What the laboratory can do, which a proposed plan keeps within.

    Examples
    --------
    >>> import addt_kit as ak
    >>> ak.Limits().least, ak.Limits(ignore_rules=True).least
    (5, 2)
    """

    standard: Standard | None = option("NAME", "plan for a rating by ul746b or iec60216")
    ignore_rules: bool = option(
        "", "let a proposal miss the checklist's specimens and choice of ovens", False
    )

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        if self.least > self.max_per_batch:
            raise InputError(
                f"A batch cannot hold at least {self.least} and at most {self.max_per_batch} "
                "specimens. Change --min-per-batch or --max-per-batch."
            )
        if len(set(self.allowed_ovens)) > MOST_ALLOWED_OVENS:
            raise InputError(f"--allowed-ovens takes up to {MOST_ALLOWED_OVENS} temperatures.")
        return self

    @property
    def least(self) -> int:
        return self.min_per_batch or (2 if self.ignore_rules else Rules().min_batch_specimens)

    @property
    def least_unaged(self) -> int:
        return max(self.least, 0 if self.ignore_rules else Rules().min_unaged_specimens)


def _read_setting(value: Any) -> str:
    return {"1": "I", "2": "II"}.get(str(value), str(value).upper())


class PlanOptions(Options):
    """The plan."""

    ovens: Temperatures = option("C...", "oven temperatures", ())
    hours: Times = option("H...", "pull times; the last is the end date", ())
    pulls: Names = option("C=H,H...", "instead, each oven's own times, as in 170=2016,4032", ())
    specimens: Count | None = option("N", "in each aged batch (5)")
    unaged: Whole | None = option("N", "unaged specimens (10)")
    scenario: Annotated[Whole, Field(ge=1, le=8)] | None = option(
        "1-8", "take the plan from the paper"
    )


class PlanningValues(EndPointOptions):
    """The planning values: a pilot, a rough life, or one of the paper's settings."""

    target_hours: Number | None = _TARGET_HOURS
    pilot: Name | None = option(
        "FILE", "data from an earlier test (for a running one: addt status)"
    )
    life: Number | None = option("H", "a rough life")
    life_celsius: Number | None = option("C", "the temperature of that life")
    activation_ev: Number | None = option("EV", "the activation energy; often 0.8 to 1.4")
    scatter: Share | None = option("SHARE", "a specimen's SD over the initial value: 0.05 or 5%")
    rho: Number | None = option("RHO", "the correlation within a batch (0, or the pilot's)")
    path: str | None = option("NAME", f"the true path: {_PATHS} or power")
    shape: Number | None = _SHAPE
    setting: Annotated[Literal["I", "II"], BeforeValidator(_read_setting)] | None = option(
        "I|II", "take the true model from the paper"
    )


class Draws(Options):
    """The simulated studies."""

    runs: Count = option("N", "simulated studies of each plan (1000)", 1000)
    seed: Seed = _SEED


def _read_day(value: Any) -> str:
    try:
        return datetime.date.fromisoformat(str(value)).isoformat()
    except ValueError:
        raise ValueError("must be a date, written as 2026-03-31") from None


class PlanQuestion(Draws):
    """The forecast."""

    oven_sd: Number | None = _OVEN_SD
    start: Annotated[str, BeforeValidator(_read_day)] | None = option(
        "DATE", "the day that the ovens are loaded, which gives the schedule its dates"
    )
    material: Name | None = option("NAME", "for the schedule and the report (the pilot's)")
    property: Name | None = option("NAME", 'likewise, with its unit: "Tensile strength (MPa)"')


class PlannedControl(Options):
    """The control, which is aged with the candidate."""

    control_rti: Number | None = option("C", "its known RTI, which is enough to plan for it")
    control_name: Name | None = option("NAME", "for the schedule and the report (its pilot's)")
    control_life: Number | None = option("H", "a rough life of it, if you know one")
    control_life_celsius: Number | None = option("C", "the temperature of that life")
    control: Name | None = option("FILE", "instead, its pilot, read with the same options")
    control_where: Labels = option("COLUMN=VALUE", "its rows, in that file or the --pilot", {})


class SimulationQuestion(Draws):
    """The simulation."""

    paper: bool = option("", "rerun the paper's settings and scenarios", False)
    method: Method = _METHOD
    checkpoint: Name | None = option(None, "a file of finished runs, which are not run again")


# The copy


class Output(Options):
    """The output."""

    out: Path = option("FOLDER", "where the report's folder is made (reports)", Path("reports"))
    force: bool = option("", "replace an earlier, different report", False)
    notebook: Path | None = option("FILE", "your own report notebook")
    template: Path | None = option("FOLDER", "your own templates")
    attach: Literal["specimens", "inputs", "none"] = option(
        "WHAT", "what the PDF carries: specimens (the default), inputs or none", "specimens"
    )


class Copy(Output):
    """The output, and which copy it is."""

    brief: bool = option("", "the customer's part only, without the annex", False)
    supersedes: Path | None = option("FOLDER", "the report that this one revises")
    reason: Name | None = option("TEXT", "why it is revised")

    @model_validator(mode="after")
    def _check_reason(self) -> Self:
        if bool(self.supersedes) != bool(text_of(self.reason or "")):
            raise InputError(
                "--supersedes and --reason go together: the earlier report's folder, and why it "
                "is replaced."
            )
        return self


class Workers(Options):
    """The work."""

    jobs: Count | None = option("N", "processes (a core each)")


class Cluster(Workers):
    """The work."""

    scheduler: str | None = option("ADDRESS", "a Dask scheduler")


# A study file

SCHEMA = 1
PropertyClass = Literal["Elec", "Imp", "Str"]
PROPERTY_CLASSES: tuple[str, ...] = get_args(PropertyClass)
_STUDY_WIDE = ("standard", "target_hours", "seed")  # settings that no analysis has of its own


class Section(Options):
    """A table of a study file."""

    @classmethod
    def _explain_unknown(cls, name: str) -> str:
        homes = [heading for heading, section in SECTIONS.items() if name in section.key_names()]
        if homes:
            return f"the key {quoted(name)} belongs under {listed(homes, 'or')}."
        keys = cls.key_names()
        advice = suggest(name, keys) or f"The keys there are {listed(keys, most=99)}."
        return f"unknown key {quoted(name)}. {advice}"


class OvenKeys(Section):
    """[[report.ovens]]: which oven stood at this set point, and how it was calibrated."""

    celsius: Number
    identity: Text = ""
    calibration: Text = ""


class DocumentKeys(Section):
    """[report.life] and [report.comparison]: what holds for one document alone."""

    identifier: Text = ""
    revision: Text = ""
    issued: Text = ""
    conclusion: Text = ""


class Identification(DocumentKeys):
    """[report]: what ISO/IEC 17025 asks a report to state. Its `DocumentKeys` are the rating's."""

    title: Text = ""
    laboratory: Text = ""
    laboratory_address: Text = ""
    customer: Text = ""
    customer_address: Text = ""
    test_method: Text = ""
    items: Text = ""
    condition: Text = ""
    received: Text = ""
    tested: Text = ""
    deviations: Text = ""
    ovens: Annotated[list[OvenKeys], BeforeValidator(read_list)] = []
    prepared_by: Text = ""
    authorised_by: Text = ""
    logo: Name = ""
    paper: Annotated[Literal["A4", "Letter"], BeforeValidator(lambda size: str(size).title())] = (
        "A4"
    )
    life: DocumentKeys | None = None
    comparison: DocumentKeys | None = None

    def select_for(self, kind: str) -> Self:
        """Return the keys of one kind of report. No two share a number or a conclusion."""
        keys = self.given()
        tables = {name: keys.pop(name, DocumentKeys()) for name in ("life", "comparison")}
        if kind not in ("analysis", "study"):
            keys = {name: keys[name] for name in keys if name not in DocumentKeys.model_fields}
        return type(self)(**keys | tables.get(kind, DocumentKeys()).given())


class SettingKeys(Section, StudySettings):
    """[settings]"""


class Exclusion(Section):
    """[[analysis.exclude]]: specimens that match every key given."""

    reason: Annotated[Text, Field(min_length=1)]
    specimen: Names = ()
    rows: Annotated[list[Whole], BeforeValidator(read_list)] = []
    cell: Names = ()
    celsius: Number | None = None
    hours: Number | None = None
    value: Number | None = None

    @model_validator(mode="after")
    def _check_specimens(self) -> Self:
        if not (self.specimen or self.rows or self.cell) and self.celsius is self.hours is None:
            raise InputError("say which specimens, by specimen, rows, cell, celsius or hours.")
        for cell in self.cell:
            if not re.fullmatch(r"(.+!)?\$?[A-Za-z]{1,3}\$?[0-9]{1,9}", cell):
                raise InputError('write a cell as "G35", or with its sheet as "170 °C!G35".')
        return self


class MaterialKeys(Section, Selection, ReadOptions):
    """What a candidate and a control share."""

    material: Text = ""
    data: Name | None = None
    lives: dict[Number, Number] | None = None
    exclude: Annotated[list[Exclusion], BeforeValidator(read_list)] = []

    @field_validator("lives", mode="before")
    @classmethod
    def _check_lives(cls, lives: Any) -> Any:
        if not isinstance(lives, dict) or any(isinstance(life, dict) for life in lives.values()):
            raise ValueError(
                'are hours by °C, with decimals in quotation marks: { 200 = 1200, "172.5" = 4800 }'
            )
        return lives

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if (self.data is None) == (self.lives is None):
            raise InputError("give either data (a file) or lives (hours by oven temperature).")
        if self.lives is not None and (self.exclude or self.changed(ReadOptions, Selection)):
            raise InputError("lives take no reading options and no exclusions.")
        return self


class ControlKeys(MaterialKeys, EndPointOptions):
    """[analysis.control]"""

    rti: Number | dict[str, Number]  # by class, or by a label of the group


def _read_thickness(value: Any) -> Any:
    return f"{float(value)} mm" if isinstance(value, int | float) else read_text(value)


class AnalysisKeys(MaterialKeys, Groups, StudySettings):
    """[[analysis]]"""

    name: Text = ""
    property: Text = ""
    property_class: PropertyClass | dict[str, PropertyClass] | None = Field(None, alias="class")
    thickness: Annotated[str, BeforeValidator(_read_thickness)] = ""
    control: ControlKeys | None = None

    @classmethod
    def key_names(cls) -> list[str]:
        return [name for name in super().key_names() if name not in _STUDY_WIDE]

    @model_validator(mode="before")
    @classmethod
    def _refuse_study_wide_keys(cls, keys: dict[str, Any]) -> dict[str, Any]:
        if misplaced := [name for name in keys if name in _STUDY_WIDE]:
            raise InputError(cls._explain_unknown(misplaced[0]))
        return keys

    @model_validator(mode="before")
    @classmethod
    def _share_file_with_control(cls, keys: dict[str, Any]) -> dict[str, Any]:
        """A control that names only its rows or its sheet is read as the candidate is."""
        control = keys.get("control")
        if not isinstance(control, dict) or {"data", "lives"} & set(control):
            return keys
        if not {"where", "sheet", "response"} & set(control):
            return keys
        shared = {"data", *ReadOptions.model_fields} - {"baseline"}
        return keys | {"control": {key: keys[key] for key in shared & set(keys)} | control}


class StudyFile(Section):
    """The tables of a study file."""

    version: int = Field(SCHEMA, alias="schema")
    report: Identification = Field(default_factory=Identification)
    settings: SettingKeys = Field(default_factory=SettingKeys)
    rules: Rules = Field(default_factory=Rules)
    analysis: Annotated[list[AnalysisKeys], Field(min_length=1), BeforeValidator(read_list)]


SECTIONS: dict[str, type[Options]] = {
    "no heading": StudyFile,
    "[report]": Identification,
    "[settings]": SettingKeys,
    "[rules]": Rules,
    "[[analysis]]": AnalysisKeys,
    "[analysis.control]": ControlKeys,
    "[[analysis.exclude]]": Exclusion,
}

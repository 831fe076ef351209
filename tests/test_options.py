"""Every door reads an option alike, and refuses it alike: flag, study key, parameter, keyword."""

import json
import pickle
import subprocess
import sys
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

import addt_kit as ak
from addt_kit import cli, options
from addt_kit.formatting import as_keywords
from addt_kit.report.kinds import KINDS
from tests.support import EXAMPLES, ROOT, addt, specimens_of

DATA = EXAMPLES / "polyamide.csv"
LIVES = {"200": 1200, "190": 1824, "180": 3288, "170": 5232}


def by_flag(name, value):
    flag = f"--{name.replace('_', '-')}"
    given = vars(cli.build_parser("fit").parse_args(["fit", "data.csv", flag, str(value)]))
    return ak.Settings(**{name: given[name]})


def by_study_key(name, value):
    analysis = "[[analysis]]\nlives = { 200 = 1200, 190 = 1824 }"
    Path("study.toml").write_text(f"{analysis}\n[settings]\n{name} = {json.dumps(value)}")
    study = ak.Study.load("study.toml")
    return study.settings_for(study.content.analysis[0])


def by_parameter(name, value):
    given = ak.report.Parameters({"study": {"analysis": [{"lives": LIVES}]}, name: value})
    return given.request(ak.report.IndexRequest).cases[0].settings


def by_keyword(name, value):
    return ak.analyse(ak.Endurance.supplied("A", {200: 1200, 190: 1824}), **{name: value}).settings


DOORS = [by_flag, by_study_key, by_parameter, by_keyword]


@pytest.mark.parametrize("door", DOORS)
@pytest.mark.parametrize(
    ("name", "given", "meant"),
    [
        ("service_celsius", 120, (120,)),
        ("service_celsius", "120 130.5", (120, 130.5)),
        ("service_celsius", "120,130", (120, 130)),
        ("target_hours", "2e4", 20_000),
        ("retention", "70%", 0.7),
        ("retention", 70, 0.7),
        ("seed", "1e3", 1000),
        ("seed", 2**63 - 1, 2**63 - 1),
    ],
)
def test_every_door_reads_a_value_alike(door, name, given, meant):
    assert getattr(door(name, given), name) == meant


@pytest.mark.parametrize("door", DOORS[1:])
@pytest.mark.parametrize(
    ("name", "given", "meant"),
    [
        ("independent", "false", False),
        ("independent", "true", True),
        ("service_celsius", "[120, 130.5]", (120, 130.5)),
    ],
)
def test_a_switch_or_a_list_may_be_given_as_text(door, name, given, meant):
    assert getattr(door(name, given), name) == meant


@pytest.mark.parametrize("door", DOORS)
@pytest.mark.parametrize(
    ("name", "given", "refusal"),
    [
        ("service_celsius", "120,5", "is unclear: 120,5 could be one number or two"),
        ("target_hours", "20,000", "must be one number"),
        ("target_hours", "long", "must be a number"),
        ("target_hours", True, "must be a number"),
        ("limit", "nan", "must be a number"),
        ("seed", 1.5, "must be a whole number"),
        ("retention", 1.5, "is the share"),
        ("method", "best", "must be all, traditional, parametric or semiparametric"),
    ],
)
def test_every_door_refuses_alike(door, name, given, refusal):
    with pytest.raises(ak.InputError, match=f"`{name}` {refusal}"):
        door(name, given)


WITH_A_NEW_OPTION = """
import importlib.util, pathlib, sys
import addt_kit

spec = importlib.util.find_spec("addt_kit.options")
source = pathlib.Path(spec.origin).read_text(encoding="utf-8")
line = "    method: Method = _METHOD\\n"
declaration = "    soak_hours: Number | None = option('H', 'a trial')\\n"
addt_kit.options = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
exec(source.replace(line, line + declaration, 1), vars(addt_kit.options))

sys.path.append(sys.argv[1])
from tests.test_options import DOORS

print([door("soak_hours", "2e1").soak_hours for door in DOORS])
"""


def test_one_declaration_opens_every_door_to_a_new_option():
    printed = subprocess.check_output([sys.executable, "-c", WITH_A_NEW_OPTION, ROOT], text=True)
    assert json.loads(printed) == [20] * len(DOORS)


def test_a_refusal_names_flags_in_a_terminal_and_keywords_in_python():
    assert "Give --retention or --limit" in addt("fit", DATA, "--retention=70", "--limit=9").err
    with pytest.raises(ak.InputError, match="Give `retention` or `limit`"):
        ak.Settings(retention=70, limit=9)
    with pytest.raises(ak.InputError, match=r"no option “retension”.*mean “retention”"):
        ak.Settings(retension=70)


@pytest.mark.parametrize(
    ("written", "in_python"),
    [
        ("Use --path power, or --limit 0.", 'Use path="power", or limit=0.'),
        ("Give --ovens 170 180 or --pilot FILE.", 'Give ovens=[170, 180] or pilot="FILE".'),
        ('Give --where "Lot no=7" or --by Lot=7.', 'Give where="Lot no=7" or by="Lot=7".'),
        (
            "Give --by Resin, or --accept split (if so).",
            'Give by="Resin", or accept="split" (if so).',
        ),
        ("Leave out --now to use them.", "Leave out `now` to use them."),
        ("“a --b c” and `addt init --customise` stay", None),
        ("So does lot--a.csv", None),
    ],
)
def test_flags_become_keywords(written, in_python):
    assert as_keywords(written) == (in_python or written)


def test_the_keyword_that_a_refusal_spells_works():
    file = EXAMPLES / "resins.csv"
    spelt, table = (ak.read(file, where=w) for w in ("Resin=Current", {"Resin": "Current"}))
    assert specimens_of(spelt) == specimens_of(table)


def test_options_take_positions_and_are_frozen_values():
    settings = ak.Settings(0.7, None, 2e4, "parametric", deviations={"min_ovens": "Agreed"})
    assert (settings.retention, settings.target_hours, settings.method) == (0.7, 2e4, "parametric")
    assert ak.Limits(np.arange(160, 181, 10), 3).allowed_ovens == (160, 170, 180)
    assert {pickle.loads(pickle.dumps(settings)), settings.replace(seed=0)} == {settings}
    assert settings.replace(retention=None, limit="40").limit == 40
    with pytest.raises(ValueError, match="frozen"):
        settings.seed = 1


def test_the_choices_are_those_of_the_models():
    from addt_kit.analysis.settings import METHODS, Specification
    from addt_kit.standards.rules import STANDARDS

    assert get_args(options.Method) == ("all", *METHODS)
    assert get_args(options.Standard) == tuple(STANDARDS)
    assert ak.Settings().specification() == Specification()


@pytest.mark.parametrize(
    ("command", "kind"),
    [
        ("fit", "study"),
        ("life", "life"),
        ("compare", "comparison"),
        ("status", "status"),
        ("plan", "plan"),
        ("simulate", "simulation"),
    ],
)
def test_a_command_has_a_flag_for_each_option_of_its_request(command, kind, capsys):
    with pytest.raises(SystemExit):
        cli.main([command, "--help"])
    flags = {word[2:].replace("-", "_") for word in capsys.readouterr().out.split() if "--" in word}
    no_flag = {"data", "study", "stored_in", "deviations", "today", "latest_pull", "checkpoint"}
    assert set(KINDS[kind].model_fields) - no_flag <= flags


def test_data_may_be_a_path_or_a_dataframe():
    frame = ak.read(DATA).to_frame()[["celsius", "hours", "response"]]
    frame["hours"] /= 1000  # 1.008, which in a file could be a thousand and eight
    frame.columns = ["Temperature (°C)", "Time (kh)", "Strength (MPa)"]
    for data in (DATA, frame):
        case = ak.report.Parameters({"data": data}).request(ak.report.AnalysisRequest).case
        assert specimens_of(case.data) == specimens_of(ak.read(data))


@pytest.mark.parametrize("setting", [1, "1", "i", "I"])
def test_a_setting_of_the_paper_may_be_a_number(setting):
    assert ak.report.SimulationRequest(setting=setting, scenario="6").setting == "I"


def test_a_pilot_may_be_one_group_of_a_file():
    file = EXAMPLES / "resins.csv"
    assert "--where" in addt("plan", "--pilot", file).err
    request = ak.report.PlanRequest(pilot=file, where="Resin=Current", runs=2)
    assert specimens_of(request.pilot_data) == specimens_of(ak.read(file, where="Resin=Current"))
    run = addt(
        "plan", "--pilot", file, "--where", "Resin=Current", "--runs=2", "--jobs=1", "--json"
    )
    assert json.loads(run.out)["given"]["specimens"] == request.plan.specimens
    assert request.job().parameters["reading"] == {"where": {"Resin": "Current"}}

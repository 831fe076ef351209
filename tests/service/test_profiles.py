"""Mission profiles, typed and in files."""

import datetime

import pandas as pd
import pytest
from pytest import approx

import addt_kit as ak
from addt_kit.reading.mission import read_profile

QUARTER = {120: 0.25, 80: 0.75}


def shares(profile):
    return dict(zip(profile.celsius.round(6).tolist(), profile.share.tolist(), strict=True))


def from_text(text, tmp_path):
    path = tmp_path / "profile.csv"
    path.write_text(text.replace("|", "\n"), encoding="utf-8")
    return read_profile(path)


def log(form, hours, header="Timestamp,Temperature (°C)"):
    """The first quarter of the time is at 120 °C."""
    start = datetime.datetime(2026, 3, 1)
    end = 2 * hours[-1] - hours[-2]
    rows = (
        f"{start + datetime.timedelta(hours=h):{form}},{120 if h < end / 4 else 80}" for h in hours
    )
    return "|".join([header, *rows])


@pytest.mark.parametrize(
    ("given", "hours"),
    [
        ("120:25% 80:75%", None),
        (["80:0.75", "120:0.25"], None),
        ("120:25%, 80:75%", None),
        ("120:25%,80:75%", None),
        ("120:25 %; 80:75 %", None),
        ("120:1000 80:3000", None),
        ("120:1,000h 80:3,000h", 4000),
        ("248F:1d 353.15K:72h", 96),
        ("120°C:1y 80C:2y 80:8760h 20:0h", 35_040),
        ({120: 1, 80: 3}, None),
        (pd.DataFrame({"celsius": [120, 80], "hours": [10, 30]}), 40),
        (ak.MissionProfile.from_arrays([80, 120, 80, 80]), None),
    ],
)
def test_every_spelling_gives_the_same_profile(given, hours):
    found = read_profile(given)
    assert shares(found) == approx(QUARTER) and found.hours == hours


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("120:10% 90:60%", "add up to 70 %"),
        ("120:0.1 90:0.6", "add up to 70 %"),
        ("120:10% 90:500h", "mixes"),
        ("120:-5h 90:10h", "zero or more"),
        ("120:0h", "not all zero"),
        ("120:often", "cannot read the step"),
        (["120:50%", "90"], "cannot read the step"),
        ("85/120:100%", "from 0 to 100"),
        ("85/0.85:100%", "fractions"),
        ({}, "not all zero"),
        ({120: float("nan")}, "zero or more"),
    ],
)
def test_a_doubtful_profile_is_refused(given, words):
    with pytest.raises(ak.InputError, match=words):
        read_profile(given)


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("Temperature (°C),Share (%)|120,25|80,75", None),
        ("Temperature,Fraction|120,0.25|80,0.75", None),
        ("Temperature,Time|120,25%|80,75%", None),
        ("Temperature (°C),Time (%)|120,25|80,75", None),
        ("Temperatur (°C);Dauer (h)|120,0;2,5|80,0;7,5", 10),
        ("Temperature (°C),Hours|120,100|80,300|Total,400", 400),
        ("Step,Temperature,Hours|A,120,100|B,80,300|Total,200,400", 400),
        ("Time,Temp|hh:mm,°C|22:00,120|23:00,80|00:00,80|01:00,80", 4),
        ("Temperature (°C),Hours|80,200|120,100|80,100", 400),
        ("Temperature (°F),Duration (days)|248,1|176,3", 96),
        ("Logger 7|Serial,1234||Time,Temperature|min,°C|0,120|15,80|30,80|45,80", 1),
        ("Phase,Temperature,Hours at temperature|Max,120,10|Mean,80,30|Total,,40", 40),
        (
            "|".join(
                ["Duration (h),Temperature", *(f"{h},{80 if h % 4 else 120}" for h in range(40))]
            ),
            40,
        ),
        (log("%Y-%m-%d %H:%M,97", range(96), "Timestamp,Battery (%),Temperature"), 96),
        ("Time,Temp|22:00,120|23:00,80|00:00,80|01:00,80", 4),
        ("Temperature|120|80|80|80", None),
        ("120|80|80|80", None),
        (log("%Y-%m-%d %H:%M", range(96)), 96),
        (log("%Y-%m-%dT%H:%M:%S", [*range(24), *range(24, 96, 2)]), 96),  # unevenly spaced
        (log("%d/%m/%Y %H:%M", range(96)), 96),
        (log("%m/%d/%Y %I:%M %p", range(96)), 96),
        (log("%d.%m.%Y,%H:%M:%S", range(96), "Date,Time,Temp C"), 96),
        (log("%Y-%m-%d", range(96), "Date,Temperature"), 96),
        (
            "|".join(
                ["Timestamp,Temperature", *log("%Y-%m-%d %H:%M", range(96)).split("|")[:0:-1]]
            ),
            96,
        ),
    ],
)
def test_every_kind_of_file_gives_the_same_profile(text, hours, tmp_path):
    found = from_text(text, tmp_path)
    assert shares(found) == approx(QUARTER) and found.hours == approx(hours)
    assert found.notes and not found.cautions


def test_a_workbook_with_real_dates_and_a_humidity(tmp_path):
    times = pd.date_range("2026-03-01", periods=8, freq="6h")
    columns = {"Time": times, "Temp (°C)": [120] * 2 + [80] * 6, "Dew point (°C)": 9, "RH (%)": 40}
    pd.DataFrame(columns).to_excel(tmp_path / "log.xlsx", index=False)
    for source in (tmp_path / "log.xlsx", pd.DataFrame(columns)):
        found = read_profile(source)
        assert shares(found) == approx(QUARTER) and found.hours == approx(48)
        assert found.humidity.tolist() == [40, 40]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Temperature,Hours|80,100|120,250|90,700", "length, or the clock"),
        ("Temperature,Share (%)|120,25|80,50", "add up to 75 %"),
        ("Temperature,Weeks in use,Hours|120,2,3|80,3,1", "could each be"),
        ("Temperature,Amount|120,25|80,75", "no column is known"),
        ("|".join(["Temperature,Amount", *(f"{c},{c % 7}" for c in range(99))]), "no column is"),
        ("Temp 1 (°C),Temp 2 (°C)|120,100|80,70", "could each be"),
        ("Temperature|120|-999|80", "row 3.*error code"),
        ("Temperature|120|80|Err|80", "row 4.*“Err”"),
        ("Temperature|#REF!|80|80", "row 2.*“#REF!”"),
        ("Temperature,Duration (h)|120,|80,3", "row 2.*no time"),
        ("Elapsed (h),Temperature|0,120|10,80|20,80|5,80|30,80", "row 4.*backwards"),
        ("Pressure,Hours|1,2|3,4", "no column of temperatures"),
    ],
)
def test_a_doubtful_file_is_refused(text, words, tmp_path):
    with pytest.raises(ak.InputError, match=words):
        from_text(text, tmp_path)


def test_gaps_and_empty_readings_get_a_caution(tmp_path):
    outage = from_text(log("%Y-%m-%d %H:%M", [*range(8), *range(72, 96)]), tmp_path)
    assert shares(outage) == approx(QUARTER) and outage.hours == approx(96)
    assert "after row 9. That time is taken to be like the rest" in outage.cautions[0]
    on_change = from_text(
        log("%Y-%m-%d %H:%M", [0, *(h for h in range(24, 96) if h % 4 != 1)]), tmp_path
    )
    assert shares(on_change) == approx(QUARTER) and "stay at" in on_change.cautions[0]
    open_end = from_text("Elapsed (h),Temperature (°C)|5,120|7,80|8,80|11,80", tmp_path)
    assert shares(open_end) == approx(QUARTER) and "last reading" in open_end.cautions[0]
    empty = from_text("Elapsed (h),Temperature|0,120|1,|2,80|3,80|4,80", tmp_path)
    assert shares(empty) == approx(QUARTER) and "row 3" in empty.cautions[0]


@pytest.mark.parametrize("between", [";", "\t"])
@pytest.mark.parametrize("hours", ["1,500", "1.500"])
def test_a_mark_that_nothing_in_the_file_settles_is_a_stop(between, hours, tmp_path):
    table = "Temperature (°C);Duration (h)|160;{}|130;400".replace(";", between)
    with pytest.raises(ak.InputError, match=r"row 2.*1500 or 1\.5"):
        from_text(table.format(hours), tmp_path)
    assert from_text(table.format("1500"), tmp_path).hours == 1900
    assert from_text(table.format("1.5"), tmp_path).hours == 401.5
    assert from_text(table.format("1,500") + ",5", tmp_path).hours == 402

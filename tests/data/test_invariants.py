"""What must hold of any layout. The tests check the specimens that were read."""

import random

import pytest

import addt_kit as ak
from addt_kit.reading import words as vocabulary
from addt_kit.reading.grid import is_error
from addt_kit.reading.tokens import tokenise
from tests.data.files import mean, sd, text
from tests.data.test_layouts import LAYOUTS
from tests.support import specimens_of

LISTS = [*vars(vocabulary).values(), *vocabulary.STATISTICS.values()]
WORDS = sorted(
    {
        word.replace("*", "").replace("_", " ")
        for each in LISTS
        if isinstance(each, vocabulary.Words)
        for word in each.words
        if word != '"' and not is_error(word)
    }
    | set(vocabulary.SYMBOLS)
    | set(vocabulary.TIME_WORDS)
)


def random_log(rng, material, operator, identifier):
    """A table with the three names in it, and its specimens."""
    ovens = sorted(rng.sample(range(60, 260, 10), rng.randint(2, 3)))
    times = sorted(168 * week for week in rng.sample(range(1, 40), 3))
    keys = [("", 0), *((oven, time) for oven in ovens for time in times)]
    size, across, ditto = rng.randint(3, 5), rng.random() < 0.25, rng.randrange(3)
    summaries, gaps = rng.choice([None, "blank", "full"]), rng.random() < 0.3
    results = [f"Specimen {n + 1}" for n in range(size)] if across else ["Strength (MPa)"]
    header = ["Material", "Operator", "ID", "Oven (°C)", "Time (h)", *results]
    rows, specimens, before = [], [], None
    for oven, hours in keys:
        values = [round(rng.gauss(100 - hours / 100, 5), 2) for _ in range(size)]
        specimens += [(oven or 0, hours, value, 0) for value in values]
        for number, own in enumerate([values] if across else [[value] for value in values]):
            names = [material, rng.choice([operator, "JL"]), f"B{len(rows)}"]
            names[2] = identifier if rng.random() < 0.15 else names[2]
            shown = [
                "" if ditto and oven == before else oven,
                "" if ditto > 1 and number else hours,
            ]
            rows.append([*names, *shown, *own])
            before = oven
        if summaries and not across:
            where = [oven, hours] if summaries == "full" and not ditto else ["", ""]
            rows += [["", "", "Mean", *where, mean(values)], ["", "", "SD", *where, sd(values)]]
        rows += [[""] * len(header)] * gaps
    order = [*rng.sample(range(5), 5), *range(5, len(header))]
    return [[row[column] for column in order] for row in [header, *rows]], sorted(specimens)


def test_a_name_changes_nothing_and_every_cell_has_a_role():
    """Words of the vocabulary serve as a material, an operator and an identifier."""
    for seed in range(0, len(WORDS), 3):
        names = [WORDS[seed - step * len(WORDS) // 3] for step in range(3)]
        names = [name.capitalize() if seed % 2 else name for name in names]
        rows, specimens = random_log(random.Random(seed), *names)
        try:
            data = ak.read(text(rows, ";"))
        except ak.InputError as error:
            # Only a specimen's own name may be asked about, as 'Mean' or 'unaged' is.
            name = tokenise(names[2])
            is_telling = name.statistic or name.unaged or vocabulary.DOUBT.within(name.text)
            assert is_telling or {stop.name for stop in error.stops} <= {"odd-rows", "split"}, (
                seed,
                names,
            )
            continue
        assert specimens_of(data) == specimens, (seed, names)
        reading = data.origin.interpretation
        grid, cells = reading.grid(reading.sheets[0]), enumerate(reading.sheets[0].rows)
        assert all(grid[r, c] >= 0 for r, row in cells for c, cell in enumerate(row) if cell)


def error_is_refused_or_listed(rows, row, column):
    clean = specimens_of(ak.read(text(rows, "\t")))
    broken = [list(cells) for cells in rows]
    broken[row][column] = "#REF!"
    try:
        data = ak.read(text(broken, "\t"))
    except ak.InputError:
        return True
    found, origin = specimens_of(data), data.origin
    if found == clean:
        return any("#REF!" in said for said in (*origin.notes, *origin.cautions))
    lost_one = set(found) <= set(clean) and len(found) == len(clean) - 1
    return lost_one and any(row + 1 in each.rows and "#REF!" in each for each in origin.cautions)


def test_an_error_in_any_cell_of_a_random_log():
    for seed in range(250):
        rng = random.Random(seed)
        rows, _ = random_log(rng, "PA66", "AB", "X1")
        row = rng.choice([n for n, cells in enumerate(rows) if any(cells)])
        assert error_is_refused_or_listed(rows, row, rng.randrange(len(rows[row]))), seed


@pytest.mark.parametrize("name", [name for name, rows in LAYOUTS.items() if isinstance(rows, list)])
def test_an_error_in_any_cell_of_a_layout(name):
    rows, rng = LAYOUTS[name], random.Random(name)
    cells = [(r, c) for r, row in enumerate(rows) for c in range(len(row))]
    headings = [(r, c) for r, c in cells if isinstance(rows[r][c], str) and rows[r][c]]
    for row, column in {*rng.sample(cells, 4), *rng.sample(headings, min(4, len(headings)))}:
        assert error_is_refused_or_listed(rows, row, column), (row, column)


@pytest.mark.parametrize(
    "cell", ["#REF!", "#DIV/0!", "#N/A", "#WERT!", "#¡VALOR!", "Err:502", "=(B2*24)"]
)
def test_errors_in_any_language(cell):
    assert is_error(cell)

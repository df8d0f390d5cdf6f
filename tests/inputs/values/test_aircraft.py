import pandas as pd
import pytest

from gate_opt.model.aircraft import Build, look_up, may_be_same
from tests.inputs.desk import HEADER

STAY = "2026-03-02 08:00,2026-03-02 09:00"


@pytest.mark.parametrize(
    ("code", "build"),
    [("320", "NC"), ("B738", "NC"), ("752", "ND"), ("763", "WD"), ("77W", "WE"), ("A388", "WF"),
     ("BOEING 747-8F", "WF"), ("747-400", "WE"), ("AIRBUS A330-300", "WE"), ("CRJ2", "NB"),
     ("77F", "WE"), ("GLF6", "NC"), ("C56X", "NB")],
)  # fmt: skip
def test_body_and_size(code, build):
    assert look_up(code)[:2] == tuple(build)


@pytest.mark.parametrize(
    ("name", "code"),
    [("Embraer 190", "E190"), ("737 MAX 10", "B3XM"), ("Dash 8-400", "DH8D"),
     ("ATR 72-600", "AT76"), ("A321neo", "A21N"), ("Boeing 737-8AS", "B738"),
     ("787-9 Dreamliner", "B789"),
     ("DHC-8-402", "DH8D"), ("Airbus A330-343", "A333"), ("B777-300ER", "B77W")],
)  # fmt: skip
def test_everyday_names(name, code):
    assert look_up(code).size and look_up(name)[:2] == look_up(code)[:2]
    assert look_up(name).length_m == pytest.approx(look_up(code).length_m, abs=0.5)
    assert may_be_same(name, code) and not may_be_same(name, "A388")


@pytest.mark.parametrize("unknown", ["33Z", "X99", "Boeing 797", "A3", "Zeppelin NT"])
def test_a_type_is_not_guessed(unknown):
    assert look_up(unknown) == Build()


def test_a_code_of_a_family_has_its_largest_figures():
    family, members = look_up("32S"), [look_up(code) for code in ("318", "319", "320", "321")]
    assert family.length_m == max(member.length_m for member in members) > members[0].length_m


def test_no_aircraft_is_smaller_than_the_faa_has_it(datasets):
    (file,) = (datasets / "aircraft").glob("*.csv")
    faa = pd.read_csv(file).dropna(subset=["wingspan_m", "length_m"])
    ours = [look_up(code) for code in faa.icao_code]
    assert len(faa) > 350 and all(build.size for build in ours)
    smaller = [
        row.icao_code
        for row, build in zip(faa.itertuples(), ours, strict=True)
        if build.wingspan_m < row.wingspan_m - 0.02 or build.length_m < row.length_m - 0.02
    ]
    assert smaller == ["B778", "B779"]  # they fold their wingtips before they reach a stand


@pytest.mark.parametrize(
    "cells",
    [
        ("A320 (OY-QQA)", "B77W (OY-QQB)", "E190 (OY-QQC)"),
        ("Bus (320)", "Triple (77W)", "Jet (E90)"),
    ],
)
def test_a_code_beside_brackets_or_in_them(desk, cells):
    rows = [f"{n},{STAY},{cell}" for n, cell in enumerate(cells)]
    turns = desk.turns("\n".join([f"{HEADER},aircraft", *rows]), "gate,max_size\nG,E")
    assert [turn.size for turn in turns] == ["C", "E", "C"]


def test_the_remedy_for_an_unknown_type_guesses_no_size_and_works(desk):
    files = f"{HEADER},aircraft\nA,{STAY},Zeppelin NT", "gate,max_size\nG,E"
    (fault,) = desk.read(*files).faults
    assert '"ZEPPELIN NT" = { size = "..." }' in fault.remedy
    assert desk.turns(*files, aircraft_types={"ZEPPELIN NT": {"size": "B"}})[0].size == "B"

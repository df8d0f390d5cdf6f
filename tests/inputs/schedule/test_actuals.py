"""Actual times are read where a file has them, and never stop a plan."""

import pandas as pd
import pytest

from gate_opt.inputs.actuals import read_actuals
from gate_opt.inputs.read import read_inputs
from gate_opt.settings.config import load_settings
from tests.airports import at

TURN = "turn_id,STA,STD,{}\nA,2026-03-02 23:00,2026-03-02 23:50,{}\n"
BTS = "FlightDate,UniqueCarrier,FlightNum,TailNum,Origin,Dest,CRSDepTime,CRSArrTime,{}\n"
BTS += "2026-03-02,FL,1,N1,MCO,ATL,2130,2300,{}\n2026-03-02,FL,2,N1,ATL,MCO,2350,0120,{}\n"


def read(tmp_path, text, **settings):
    (tmp_path / "s.csv").write_text(text)
    settings = load_settings(overrides={"files": {"schedule": str(tmp_path / "s.csv")}, **settings})
    return read_inputs(settings, frames={"gates": pd.DataFrame({"gate_id": ["1"]})})


def actuals(inputs):
    (turn,) = inputs.turns_between(0, 2**33)
    return turn.actual_arrival, turn.actual_departure


@pytest.mark.parametrize(
    "text",
    [
        TURN.format(
            "actual_arrival_time,actual_departure_time", "2026-03-02 22:55,2026-03-03 00:20"
        ),
        TURN.format("ATA,ATD", "22:55,00:20"),
        TURN.format("ATA (UTC),ATD date,ATD", "2255,2026-03-03,0020"),
        TURN.format("Arr delay,Dep delay", "-5,30"),
        "reg,A/D,time,actual\nX,A,2026-03-02 23:00,22:55\nX,D,2026-03-02 23:50,00:20\n",
        "reg,A/D,time,ATA,ATD\nX,A,2026-03-02 23:00,22:55,\nX,D,2026-03-02 23:50,,00:20\n",
        BTS.format("DepDelay,ArrDelay", "3,-5", "30,NA"),
        BTS.format("DepTime,ArrTime", "2133,2255", "20,NA"),
    ],
)
def test_each_layout_gives_them(tmp_path, text):
    inputs = read(tmp_path, text, airport="ATL", timezone="UTC")
    assert (actuals(inputs), inputs.notices) == ((at("22:55"), at("24:20")), ())


def test_times_at_the_stand_beat_those_on_the_runway_and_the_user_is_told(tmp_path):
    inputs = read(tmp_path, TURN.format("ATA,AIBT,AOBT,ATD", "22:47,22:55,00:20,00:35"))
    assert actuals(inputs) == (at("22:55"), at("24:20"))
    arrival, departure = (notice.message for _, notice in inputs.notices)
    assert "'AIBT' is read" in arrival and "'AOBT' is read" in departure


def test_a_time_of_day_is_on_the_airport_s_clock_and_may_be_the_day_before(tmp_path):
    text = "turn_id,STA,STD,ATA,ATD\nA,2026-03-03 00:10,2026-03-03 01:00,23:58,14:00\n"
    assert actuals(read(tmp_path, text, timezone="Europe/Berlin")) == (at("22:58"), at("37:00"))


@pytest.mark.parametrize(
    ("headers", "cells", "words"),
    [
        ("ATA,ATD", "soon,00:20", "row 2, column 'ATA', value 'soon'"),
        ("ATA,ATD", "2025-03-02 22:55,00:20", "over a week"),
        ("ATA,ATD", "2026-03-02,00:20", "no time of day"),
        ("Arr delay,Dep delay", "late,30", "not a delay in minutes"),
    ],
)
def test_a_faulty_one_is_a_warning(tmp_path, headers, cells, words):
    inputs = read(tmp_path, TURN.format(headers, cells))
    assert (actuals(inputs), inputs.faults) == ((None, at("24:20")), ())
    ((_, notice),) = inputs.notices
    assert words in notice.message


@pytest.mark.parametrize(
    "headers",
    ["actual_arrival_time,actual_departure_time", "AIBT,AOBT", "arrival_time,departure_time"],
)
def test_a_log_needs_no_scheduled_times(tmp_path, headers):
    (tmp_path / "log.csv").write_text(
        f"turn_id,{headers}\nA,2026-03-02 22:55,2026-03-03 00:20\nB,,\n"
    )
    inputs = read_actuals(str(tmp_path / "log.csv"), load_settings(), is_log=True)
    assert actuals(inputs) == (at("22:55"), at("24:20"))


def test_rows_of_one_aircraft_that_touch_point_to_towing(tmp_path):
    rows = ["1,X,2026-03-02 08:00,2026-03-02 09:00", "2,X,2026-03-02 09:00,2026-03-02 15:00"]
    rows += ["3,X,2026-03-02 15:01,2026-03-02 16:00", "4,Y,2026-03-02 16:00,2026-03-02 17:00"]
    ((_, notice),) = read(tmp_path, "\n".join(["turn_id,reg,STA,STD", *rows])).notices
    assert "as it leaves: X (1 and 2). They are planned as separate aircraft" in notice.message
    assert "--tow" in notice.message

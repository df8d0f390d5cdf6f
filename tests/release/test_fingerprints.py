"""Stored hashes are compared with those of later releases, so their values must never change."""

from datetime import date
from typing import NamedTuple

import pytest

from gate_opt.hashes import TURN_FIELDS, digest, turn_fingerprint
from gate_opt.model.records import (
    Apron,
    Closure,
    Gate,
    Neighbours,
    Preference,
    StandRule,
    Stay,
    Turn,
)
from gate_opt.planning.days.carry_over import joined_day
from gate_opt.planning.days.fingerprint import Fingerprints, fingerprints
from gate_opt.settings.airport import Settings

MIDNIGHT = 1772409600  # 2026-03-02, UTC


def day_with_every_kind_of_record():
    settings = Settings(
        weights={"conflict": 10},
        towing={"enabled": True},
        solver={"seeds": (3, 1), "swarm": {"particles": 5}},
    )
    night = Turn("N", MIDNIGHT - 6 * 3600, MIDNIGHT + 8 * 3600, size="C", passengers=120.0)
    late = Turn("L", MIDNIGHT - 3600, MIDNIGHT - 600, airline="O'K")
    turn = Turn("A", MIDNIGHT + 3600, MIDNIGHT + 7200, "D", "I", "W", wingspan_m=60.3, origin="FRA")
    apron = Apron(
        (Gate("G1", "T", body=("W",), max_wingspan_m=65.0), Gate("P1", kind="parking")),
        (Closure("G1", MIDNIGHT, MIDNIGHT + 60),),
        (Neighbours("G1", "P1", "E"),),
        (Preference("XY", "T", None, 2.5),),
        (StandRule("avoid", ("G1",), conditions='{"origin": ["FRA"]}', penalty=1.0, source_row=2),),
    )
    towed = MIDNIGHT - 5 * 3600
    previous = [Stay(night, "G1", None, towed), Stay(night, "P1", towed), Stay(late, "G1")]
    return joined_day(date(2026, 3, 2), settings, [night, turn], apron, previous), previous


def test_a_day_has_the_fingerprints_that_release_0_2_gave_it():
    assert fingerprints(*day_with_every_kind_of_record()) == Fingerprints(
        inputs="d4ab0fa6fa2f79e3cae17a9a2287f1eb",
        solver="81c8f7fa259fd99e83c9e5a629f98719",
        carry_over="11f43fb54925bb3ec4f31cf8eb3ef52e",
    )


def test_a_record_can_gain_and_reorder_fields_but_is_never_hashed_whole():
    turn = Turn("A", 0, 60, airline="XY")
    Later = NamedTuple("Later", [(name, object) for name in ("new", *reversed(TURN_FIELDS))])
    later = Later(new=1, **{name: getattr(turn, name) for name in TURN_FIELDS})
    assert turn_fingerprint(later) == turn_fingerprint(turn)
    with pytest.raises(TypeError, match="name its fields"):
        digest([turn])

"""A folder in which a test writes small files and reads them back."""

from datetime import datetime
from pathlib import Path
from textwrap import dedent
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from gate_opt.errors import InputError
from gate_opt.inputs.read import read_inputs
from gate_opt.settings.config import load_settings

BERLIN = "Europe/Berlin"
HEADER = "turn_id,arrival_time,departure_time"
ONE_TURN = f"{HEADER}\nA,2026-03-02 08:00,2026-03-02 09:00"


class Desk:
    def __init__(self, folder: Path):
        self.folder = folder

    def write(self, name, content, encoding="utf-8") -> Path:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, pd.DataFrame):
            content.to_parquet(path)
        elif isinstance(content, bytes):
            path.write_bytes(content)
        else:
            path.write_bytes((dedent(content).strip("\n") + "\n").encode(encoding))
        return path

    def settings(self, schedule=ONE_TURN, gates="gate_id\nG1\nG2", rules=None, **settings):
        """Each input is a Path, the text of a file, or a dict of several for a folder."""
        files = {}
        for kind, content in {"schedule": schedule, "gates": gates, **(rules or {})}.items():
            if isinstance(content, dict):
                for name, part in content.items():
                    self.write(f"{kind}/{name}", part)
                content = self.folder / kind
            path = content if isinstance(content, Path) else self.write(f"{kind}.csv", content)
            files[kind] = str(path)
        return load_settings(None, {"files": files, **settings})

    def read(self, *files, first=None, last=None, **settings):
        return read_inputs(self.settings(*files, **settings), first, last)

    def turns(self, *files, **settings):
        """The turns of files that must have no fault."""
        inputs = self.read(*files, **settings)
        assert inputs.faults == ()
        return turns_of(inputs)

    def refusal(self, *files, **settings) -> InputError:
        with pytest.raises(InputError) as caught:
            self.read(*files, **settings)
        return caught.value


def turns_of(inputs):
    return inputs.turns_between(0, 2**40)


def at(text, zone="UTC") -> int:
    return int(datetime.fromisoformat(text).replace(tzinfo=ZoneInfo(zone)).timestamp())


def stays(turns, zone="UTC"):
    """Each turn as `id day time - day time` on the zone's clock."""

    def clock(instant):
        return f"{datetime.fromtimestamp(instant, ZoneInfo(zone)):%d %H:%M}"

    return sorted(f"{t.turn_id} {clock(t.arrival)} - {clock(t.departure)}" for t in turns)


def messages(inputs, code):
    return [notice.message for _, notice in inputs.notices if notice.code == code]

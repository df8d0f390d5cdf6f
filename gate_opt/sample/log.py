"""A synthetic log of the stands that were used, chosen by a simple first-fit rule."""

from datetime import timedelta

import pandas as pd

_BUFFER = timedelta(minutes=45)


def with_logged_stands(turns: pd.DataFrame, gates: pd.DataFrame) -> pd.DataFrame:
    """Return the turns with a column `stand`: the first free stand that accepts each.

    It is blank if there is none. Pins, closures and neighbours are ignored.
    """
    stands, logged = gates.to_dict("records"), []
    free_from = dict.fromkeys(gates["gate_id"], pd.Timestamp.min)
    for turn in turns.to_dict("records"):
        suitable = (
            stand["gate_id"]
            for stand in stands
            if free_from[stand["gate_id"]] <= turn["arrival_time"]
            and turn["body"] == stand["body"]
            and turn["arrival_type"] in stand["arrival_types"]
            and turn["departure_type"] in stand["departure_types"]
        )
        logged.append(chosen := next(suitable, None))
        free_from[chosen] = turn["departure_time"] + _BUFFER
    return turns.assign(stand=pd.array(logged, dtype="str"))

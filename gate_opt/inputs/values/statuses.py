"""Recognise statuses that mean a cancellation, and equipment that is not an aircraft."""

import re

from gate_opt.inputs.tables.cells import Cell, plain, shown
from gate_opt.model.spelling import key

# Word stems for "cancelled", in the languages of many flight boards.
_CANCELLED = re.compile(
    r"\b(cancel|[ck]ancell|kansell|annul|anul[ao]|geannuleerd|gestrichen|storni|abgesagt|ausgefallen"
    r"|avlyst|aflyst|inst[äa]ll[dt]|innstilt|peruttu|odwo[łl]an|zru[šs]en|t[öo]r[öo]l|otkazan|i̇?ptal"
    r"|dibatalkan|отмен|скасов|ακυρ)|\b(cnl|cnx|cxld?|canx|canc)\b|取消|欠航|결항|취소|ملغ|ยกเลิก"
)
# A denial comes just before the word. "No crew" elsewhere in the status is a reason.
_DENIED = re.compile(r"(\b(not?|nicht|non|pas|niet|risk of)( yet| be| been)?[ -]|[未不])$")
_UNDONE = re.compile(r"\b(lifted|revoked|reinstated|uncertain)\b|cancel\w* risk")
_DIVERTED = re.compile(r"(?<!not )\b(div(erted|ersion)?|umgeleitet|d[ée]rout[ée]|desviado)\b|备降")
_OPERATES = re.compile(
    r"(re)?sched|sked|plan|confirm|active|operat|normal|ok$|ontime|early|late|delay|estimat|est$"
    r"|expect|land|arr|dep|board|gate|checkin|(last|final)call|goto|closed|open|taxi|airborne|inair"
    r"|inflight|enroute|approach|[oa](n|ff|t)(block|stand|gate)|takeoff|tookoff|bag|newtime|complete"
    r"|flown|gelandet|gestartet|abgeflogen|verspa|punktlich|atterri|decoll|retard|alheure|aterriz"
    r"|retras|到达|起飞|计划|延误|正常|登机"
)
_SURFACE = re.compile(
    r"^(TR[ANS]|TGV|ICE|TH[ST]|TEE|TIC|TCM|TSL|BTA|RFS|LMO|LCH|HOV)$"
    r"|\b(BUS|COACH|TRAIN|RAIL(WAY)?|FERRY|BOAT|TRUCK|LIMOUSINE|SURFACE|ROAD|ZUG|BAHN|TREN)\b|高铁|火车|巴士"
)
SURFACE_SERVICES = ("U", "V")  # IATA's service types for surface vehicles


def says_cancelled(written: str) -> bool:
    words = " ".join(plain(written).casefold().split("_"))
    found = _CANCELLED.search(words)
    return bool(found and not _DENIED.search(words[: found.start()]) and not _UNDONE.search(words))


def says_diverted(cell: Cell) -> bool:
    return _DIVERTED.search(shown(cell).casefold()) is not None


def is_cancellation(cell: Cell) -> bool:
    """Return whether a cell of any column is a status of cancelled, and not a note on one."""
    if not isinstance(cell, str) or cell[:1].isdigit() or not says_cancelled(cell):
        return False
    clauses = re.split(r"\s[-–]\s|[,;:(.]", cell)
    phrase = next(filter(says_cancelled, clauses), cell).split()
    short_form = any(len(word) <= 4 and word.isascii() and says_cancelled(word) for word in phrase)
    at_an_end = phrase[:1] + (phrase[-1:] if len(phrase) <= 3 else [])
    return len(phrase) == 1 or (any(map(says_cancelled, at_an_end)) and not short_form)


def removes_rows(header: str) -> bool:
    """Return whether a yes under this header would mean that the row needs no stand."""
    return is_cancellation(header) or bool(re.search("cancel|delet|void|codeshare", key(header)))


def says_it_operates(written: str) -> bool:
    return bool(_OPERATES.match(key(written)) or key(written).startswith("notcancel"))


def without_figures(status: str) -> str:
    """Return the words of a status such as `Landed 09:04`."""
    return plain(re.sub(r"\S*\d\S*|\b[AP]M\b|[()]", " ", status))


def is_surface(equipment: str | None) -> bool:
    """Return whether the equipment is a bus, a train or another surface vehicle."""
    return bool(equipment and _SURFACE.search(equipment.upper()))

"""Recognise statuses that mean a cancellation, and equipment that is not an aircraft."""

import re

from gate_opt.inputs.tables.cells import plain
from gate_opt.model.spelling import key

# Word stems for "cancelled", in the languages of many flight boards.
_CANCELLED = re.compile(
    r"\b(cancel|[ck]ancell|kansell|annul|anul[ao]|geannuleerd|gestrichen|storni|abgesagt|ausgefallen"
    r"|avlyst|aflyst|inst[äa]ll[dt]|innstilt|peruttu|odwo[łl]an|zru[šs]en|t[öo]r[öo]l|otkazan|i̇?ptal"
    r"|dibatalkan|отмен|скасов|ακυρ)|\b(cnl|cnx|cxld?|canx|canc)\b|取消|欠航|결항|취소|ملغ|ยกเลิก"
)
_DENIED = re.compile(
    r"\b(not?|nicht|non|pas|niet|lifted|revoked|reinstated|uncertain|risk)\b|未|不"
)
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
    return bool(_CANCELLED.search(words)) and not _DENIED.search(words)


def says_it_operates(written: str) -> bool:
    return bool(_OPERATES.match(key(written)))


def without_figures(status: str) -> str:
    """Return the words of a status such as `Landed 09:04`."""
    return plain(re.sub(r"\S*\d\S*|\b[AP]M\b|[()]", " ", status))


def is_surface(equipment: str | None) -> bool:
    """Return whether the equipment is a bus, a train or another surface vehicle."""
    return bool(equipment and _SURFACE.search(equipment.upper()))

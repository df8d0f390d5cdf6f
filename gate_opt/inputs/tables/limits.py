"""How much input is taken. Each limit is far above real use; beyond it, input is refused."""

FILE_BYTES = 1024**3  # also once unpacked
ROWS = 10_000_000  # of one file, and movements that one SSIM file expands to
RULE_ROWS = 500_000  # of a file of gates, or of their rules
SHEET_CELLS = 50_000_000  # in a workbook: rows times columns, from A1 to each sheet's last value
EMPTY_CELLS = 20_000_000  # of those, if the file spells out less than one in a hundred
TURNS_A_DAY = 10_000
STANDS = 2_000
STAY_DAYS = 90
AIRCRAFT_METRES = 100  # of wingspan or length; more is a figure in feet
NUMBER = 1e12
PENALTY = 1e6  # as for the weights, which it is added to
YEARS = range(1971, 2100)


def rows(kind: str) -> int:
    return ROWS if kind in ("schedule", "plan") else min(ROWS, RULE_ROWS)

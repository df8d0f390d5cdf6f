"""How much input is taken. Each limit is far above real use; beyond it, input is refused."""

FILE_BYTES = 1024**3  # also once unpacked
ROWS = 10_000_000  # of one file, and movements that one SSIM file expands to
SHEET_CELLS = 50_000_000  # rows times columns, from A1 to the last cell that holds a value
TURNS_A_DAY = 10_000
STANDS = 2_000
STAY_DAYS = 90
NUMBER = 1e12
PENALTY = 1e6  # as for the weights, which it is added to
YEARS = range(1971, 2100)

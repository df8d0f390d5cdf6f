"""Limits on the size of the input. Each is far above real use, and more is refused."""

FILE_BYTES = 1024**3  # applies both before and after unpacking
ROWS = 10_000_000  # rows in one file, or movements that one SSIM file expands to
RULE_ROWS = 500_000  # rows in a file of gates or of their rules
SHEET_CELLS = 50_000_000  # in a workbook: rows times columns, from A1 to each sheet's last value
EMPTY_CELLS = 20_000_000  # the lower limit that applies if under 1% of those cells hold a value
TURNS_A_DAY = 10_000
STANDS = 2_000
ZONES = 32
STAY_DAYS = 90
AIRCRAFT_METRES = 100  # wingspan or length; a larger figure is probably in feet
NUMBER = 1e12
PENALTY = 1e6  # the same limit as for the weights, to which it is added
YEARS = range(1971, 2100)

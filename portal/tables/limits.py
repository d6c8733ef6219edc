"""How large a table may be. docs/tables.md states the same figures."""

MEGABYTE = 1024 * 1024

MAX_FILE_BYTES = 256 * MEGABYTE
MAX_ROWS = 1_048_576  # a spreadsheet's own limit
MAX_COLUMNS = 256
MAX_CELL_CHARACTERS = 32_767  # likewise
MAX_ROW_CHARACTERS = MAX_COLUMNS * (MAX_CELL_CHARACTERS + 3)  # with quotes and separators
MAX_ROWS_TO_HEADER = 50
MAX_PROBLEMS = 100_000  # then reading stops: a million bad rows would list millions

MAX_XLSX_PARTS = 2_000
MAX_XLSX_UNPACKED_BYTES = 1024 * MEGABYTE
MAX_XLSX_STRINGS_BYTES = 256 * MEGABYTE
MAX_XLSX_OTHER_PART_BYTES = 16 * MEGABYTE
MAX_XLSX_ROW_BYTES = 4 * MEGABYTE
MAX_XLSX_PACKING_RATIO = 200  # real workbooks pack 5 to 30 times

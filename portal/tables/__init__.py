"""The one reader and writer of tables: CSV, TSV and XLSX, as people save them."""

from portal.tables import cells
from portal.tables.errors import Problem, Question, TableError
from portal.tables.header import Column
from portal.tables.options import ReadOptions
from portal.tables.reader import Row, Table, read_table
from portal.tables.writer import table_response, write_table

__all__ = [
    "Column",
    "Problem",
    "Question",
    "ReadOptions",
    "Row",
    "Table",
    "TableError",
    "cells",
    "read_table",
    "table_response",
    "write_table",
]

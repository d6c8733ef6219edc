"""Tables that the operator loads, in the portal or by `airtally load`: all rows or none."""

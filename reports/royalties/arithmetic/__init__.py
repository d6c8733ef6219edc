"""The money rules as pure functions. Amounts are whole minor units, and nothing here is stored."""

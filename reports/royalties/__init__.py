"""Tariffs, periods and the ledger: from plays to what each holder is owed."""

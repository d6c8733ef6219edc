"""Read the inputs of a month, price them, and book the result."""

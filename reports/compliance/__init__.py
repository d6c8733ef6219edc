"""Whether a station keeps to its log, its licence, its quota and its bookings."""

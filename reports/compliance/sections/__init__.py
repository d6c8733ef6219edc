"""The parts of a compliance report, each for one station over some days."""

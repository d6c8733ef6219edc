"""The stored air: taking in live segments and recordings, reading them back, and their coverage."""

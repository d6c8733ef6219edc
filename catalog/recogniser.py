"""The catalogue's door to the engine, which lives in an app above it."""

_module_name = ""


def register(module_name: str) -> None:
    """Name the module that does the listening. It is imported on first use."""
    global _module_name
    _module_name = module_name

import gc


def collect_garbage_seldom() -> None:
    """For the web process: a page that reads thousands of rows would start a full collection."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(50_000)

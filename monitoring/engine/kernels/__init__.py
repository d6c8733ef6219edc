"""The means to write the engine's hot loops, which are called kernels.

Read in this order:

    compiled    the `@kernel` decorator, and the cache of machine code
    lanes       vectors of 16 floats, for loops that numba does not vectorise by itself

The kernels themselves lie with the stage that they serve.
"""

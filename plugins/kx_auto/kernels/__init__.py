"""The inner loops, in plain Python.

Where there is a C compiler, Cython compiles each module with the types in its `.pxd` file.
Otherwise the same source runs as it is. Those that take `Numbers` run on floats, and on Python
integers for exact prices.
"""


def compiled() -> bool:
    from kx_auto.kernels import descent

    return not descent.__file__.endswith(".py")

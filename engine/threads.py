"""The environment for a process of our own. It must be set before numpy is imported."""

ONE_BLAS_THREAD = {"OPENBLAS_NUM_THREADS": "1"}
"""Our matrices are small. Extra BLAS threads only spin, on cores that the fill wants."""

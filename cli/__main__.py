"""`python -m bpi.cli`, for where the `bpi` script is not on the PATH."""

from .main import run

run()

"""The `bpi` command."""

import os

from ..engine.threads import ONE_BLAS_THREAD

os.environ.update(ONE_BLAS_THREAD | os.environ)

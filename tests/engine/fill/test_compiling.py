"""The cache of compiled kernels."""

import os
import subprocess
import sys

KERNEL = """
from bpi.engine.fill.compiling import compiled
from .between import VALUE

@compiled
def value():
    return VALUE
"""


def test_a_change_to_a_file_that_a_kernel_imports_renews_its_cache(tmp_path):
    package = tmp_path / "kernels"
    package.mkdir()
    (package / "__init__.py").touch()
    (package / "main.py").write_text(KERNEL)
    (package / "between.py").write_text("from .constants import VALUE")
    script = "from kernels.main import value; print(value(), len(value.stats.cache_hits))"

    def run(value):
        (package / "constants.py").write_text(f"VALUE = {value}")
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", script]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert [run(1), run(1), run(2)] == [["1", "0"], ["1", "1"], ["2", "0"]]
    assert len(list(tmp_path.glob("cache/**/*.nbi"))) == 1

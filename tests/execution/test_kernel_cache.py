import os
import shutil
import subprocess
import sys

KERNEL = """
from shrinkomics._utils.compilation import compiled
from shrinkomics.constants import STEP

@compiled
def advance(x):
    return x + STEP
"""


def test_a_cached_kernel_follows_the_files_that_it_imports(root, tmp_path):
    package = tmp_path / "shrinkomics"
    shutil.copytree(root / "src/shrinkomics/_utils", package / "_utils")
    (package / "__init__.py").touch()
    (package / "kernels.py").write_text(KERNEL)
    code = "from shrinkomics.kernels import advance; print(advance(1), len(advance.stats.cache_hits))"

    def answer_and_cache_hits(step):
        (package / "constants.py").write_text(f"STEP = {step}")
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-B", "-c", code], env=environment, text=True).split()

    assert list(map(answer_and_cache_hits, (1, 1, 2))) == [["2", "0"], ["2", "1"], ["3", "0"]]

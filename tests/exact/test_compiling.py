import os
import subprocess
import sys

CALLEE = "from exact.compiling import kernel\n@kernel\ndef inner():\n    return {}\n"
CALLER = """
from callee import inner
from exact.compiling import kernel
@kernel
def outer():
    return inner()
print(outer(), len(outer.stats.cache_hits))
"""


def test_the_cache_is_used_until_a_kernel_in_another_file_changes(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))

    def run():
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(
            [sys.executable, "caller.py"], cwd=tmp_path, env=environment, text=True
        ).split()

    assert [run(), run()] == [["1", "0"], ["1", "1"]]
    (tmp_path / "callee.py").write_text(CALLEE.format(22))
    assert run() == ["22", "0"]

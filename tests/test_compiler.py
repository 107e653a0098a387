import os
import subprocess
import sys

HELPER = "from sojourn.compiler import kernel\n@kernel()\ndef inner():\n    return {}\n"
CALLER = "from helper import inner, kernel\n@kernel()\ndef outer():\n    return inner()\nprint(outer())\n"


def run(folder, value, cache):
    (folder / "helper.py").write_text(HELPER.format(value))
    command = [sys.executable, "-B", str(folder / "caller.py")]
    return int(subprocess.check_output(command, env={**os.environ, "NUMBA_CACHE_DIR": str(cache)}))


def test_a_changed_helper_is_not_served_from_the_cache(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    assert [run(tmp_path, value, tmp_path / "cache") for value in (1, 2)] == [1, 2]
    assert len(list(tmp_path.glob("cache/**/caller*.nbi"))) == 2


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    assert run(tmp_path, 3, tmp_path / "caller.py" / "cache") == 3

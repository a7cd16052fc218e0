"""The compile cache saves time, and no fault in it stops a solve."""

import errno
import subprocess
import sys
import tempfile

import numba
import pytest

from alm_lp.compiled import compiled


def double(number):
    return 2 * number


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def comes_from_the_cache():
    """Each call is a new start, as of another process."""
    kernel = compiled(double)
    assert kernel(21) == 42
    return bool(kernel.stats.cache_hits)


def test_a_read_only_install_and_home_compile_each_time(monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)  # how Numba tries each folder
    assert [comes_from_the_cache(), comes_from_the_cache()] == [False, False]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 40])
def test_a_damaged_cache_is_mended(cache, suffix, kept):
    assert not comes_from_the_cache()
    (file,) = cache.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:kept])
    assert [comes_from_the_cache(), comes_from_the_cache()] == [False, True]


def test_a_cache_that_cannot_be_written_is_done_without(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.replace", refuse)
    assert [comes_from_the_cache(), comes_from_the_cache()] == [False, False]


def test_loading_from_the_cache_needs_nothing_of_the_compiler(cache):
    (cache / "kernel.py").write_text(
        "import numpy as np\nfrom alm_lp.compiled import compiled\n"
        "@compiled\ndef powers(count):\n    return np.exp(np.arange(count) * np.log(2.0))\n"
    )
    script = "import sys, kernel; print(kernel.powers(4).round(9), 'numba.np.linalg' in sys.modules)"
    first, second = (
        subprocess.run([sys.executable, "-c", script], cwd=cache, capture_output=True, text=True, check=True)
        for _ in range(2)
    )
    assert (first.stdout, second.stdout) == ("[1. 2. 4. 8.] True\n", "[1. 2. 4. 8.] False\n")

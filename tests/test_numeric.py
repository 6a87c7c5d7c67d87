"""The store of compiled kernels, tried on a small package of its own."""

import importlib
import subprocess
import sys

import numba
import pytest
from numba.core import event

from volbook._kernel_store import KernelStore
from volbook._numeric import kernel

SOURCES = {
    "caller": """
from volbook._numeric import kernel
from toy import middle

@kernel
def outer(x):
    return middle.inner(x) + 1
""",
    "middle": """
from volbook._numeric import kernel
from toy.callee import double
from toy.constants import SHIFT

@kernel
def inner(x):
    return double(x) + SHIFT[0]
""",
    "callee": """
from volbook._numeric import inlined

@inlined
def double(x):
    return 2 * x
""",
    "constants": """
import numpy as np

SHIFT = np.array([100.0])
UNUSED = 7
""",
    # Optimised a second time, as part of its caller, this callee rounds differently.
    "rounding": """
import numpy as np
from volbook._numeric import kernel

@kernel
def terms(rho, x, y, out):
    value, slope, curve = out[0], out[1], out[2]
    r = 1 - rho * rho
    for i in range(len(x)):
        squares, cross = x[i] * x[i] + y[i] * y[i], x[i] * y[i]
        top = rho * (r - squares) + (1 + rho * rho) * cross
        value[i] = rho * (cross - rho * squares / 2) / r
        slope[i] = top / (r * r)
        curve[i] = (1 - 3 * rho * rho - squares + 2 * rho * cross + 4 * rho * top / r) / (r * r)

@kernel
def fill(rho, x, y, out):
    terms(rho, x, y, out)

def digits():
    x, out = np.linspace(0.1, 0.9, 50), np.empty((3, 50))
    fill(0.7, x, 0.95 - x, out)
    return out.tobytes().hex()
""",
}


class Toy:
    def __init__(self, root):
        self.root, self.folder = root, root / "toy"
        self.folder.mkdir()
        for name, text in {"__init__": "", **SOURCES}.items():
            (self.folder / f"{name}.py").write_text(text)

    def edit(self, name, old, new):
        (self.folder / f"{name}.py").write_text(SOURCES[name].replace(old, new))

    def forget(self):
        for name in [name for name in sys.modules if name.split(".")[0] == "toy"]:
            del sys.modules[name]

    def load(self):
        self.forget()
        return importlib.import_module("toy.caller").outer

    def run(self):
        """The result of a new import, and whether anything had to be compiled for it."""
        with event.install_recorder("numba:run_pass") as passes:
            return self.load()(10.0), bool(passes.buffer)

    def stored(self):
        return sorted(self.root.rglob("*.nbc"))


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    # Python's own cache misses an edit that keeps a file's size and falls in the same second.
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))
    package = Toy(tmp_path)
    yield package
    package.forget()


def test_a_fresh_process_sees_an_edit_to_a_callee_and_repeats_every_digit_of_the_rest(toy):
    assert toy.run() == (121, True)
    just_compiled, files = importlib.import_module("toy.rounding").digits(), toy.stored()
    toy.edit("callee", "2 * x", "3 * x")
    script = "from toy import caller, rounding; print(caller.outer(10.0), rounding.digits())"
    output = subprocess.check_output([sys.executable, "-B", "-c", script], cwd=toy.root, text=True)
    assert output.split() == ["131.0", just_compiled]
    assert toy.run() == (131, False)
    assert toy.stored() == files


def test_a_constant_counts_only_if_a_kernel_uses_it(toy):
    outer = toy.load()
    toy.edit("constants", "100.0", "200.0")
    assert outer(10.0) == 121  # as imported, and so it must not be stored as the edited code
    assert toy.run() == (221, True)
    toy.edit("constants", "100.0])\nUNUSED = 7", "200.0])\nUNUSED = 8")
    toy.edit("callee", "@inlined", "# A remark moves every line.\n@inlined")
    assert toy.run() == (221, False)


def emptied(content):
    return b""


def halved(content):
    return content[: len(content) // 2]


def flipped(place):
    return lambda content: content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]


def test_a_damaged_file_costs_one_compilation_and_is_repaired(toy):
    toy.run()
    for damages in [(emptied, flipped(999)), (flipped(999), halved), (flipped(0), emptied)]:
        for path, damage in zip(toy.stored(), damages, strict=True):
            path.write_bytes(damage(path.read_bytes()))
        assert toy.run() == (121, True)
        assert toy.run() == (121, False)


@pytest.mark.skipif(sys.platform != "linux", reason="XDG_CACHE_HOME moves the user's cache")
@pytest.mark.parametrize("user_cache", [True, False])
def test_a_read_only_package_uses_the_users_cache_or_none(toy, user_cache):
    # A file in the folder's place stops even root, which permissions do not.
    (toy.folder / "__pycache__").touch()
    if not user_cache:
        (toy.root / "user").touch()
    assert toy.run() == (121, True)
    assert toy.run() == (121, not user_cache)


def test_a_file_that_cannot_be_written_is_no_error(toy):
    toy.run()
    for path in toy.stored():
        path.unlink()
        path.mkdir()
    assert toy.run() == (121, True)
    assert not list(toy.root.rglob("*.tmp"))


def test_a_numba_whose_insides_differ_only_costs_the_store(monkeypatch):
    monkeypatch.delattr(numba.core.compiler.CompileResult, "_rebuild")
    monkeypatch.setattr(KernelStore, "cache_path", None)
    assert kernel(lambda x: x + 1)(2.0) == 3.0

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

import sf_sequential as sq

PACKAGE = Path(sq.__file__).parent


def python(code, cwd, **environment):
    env = {**os.environ, **environment}
    return subprocess.run(
        [sys.executable, "-c", code], cwd=cwd, env=env, capture_output=True, text=True
    )


def test_strawberry_fields_imports_first_and_the_loan_is_returned(tmp_path):
    code = """
import sys
assert "scipy" not in sys.modules
sys.modules["pkg_resources"] = None  # as if it were not installed
import strawberryfields as sf, scipy.integrate, numpy as np
assert not hasattr(scipy.integrate, "simps") and "pkg_resources" not in sys.modules
axis = np.linspace(-6, 6, 61)
state = sf.Engine("gaussian").run(sf.Program(1)).state
assert abs(state.x_quad_values(0, axis, axis)[30] - (2 * np.pi) ** -0.5) < 1e-6
assert len(sf.apps.data.Planted().adj) == 30
import sf_sequential
assert "matplotlib" not in sys.modules
"""
    done = python(code, tmp_path)
    assert done.returncode == 0, done.stderr


def test_an_installed_pkg_resources_is_used_and_left_in_place(tmp_path):
    (tmp_path / "pkg_resources.py").write_text("def resource_filename(*_): return 'installed'")
    code = """
import sys, strawberryfields as sf
assert sf.apps.data.sample.DATA_PATH == "installed/" and "pkg_resources" in sys.modules
"""
    done = python(code, tmp_path)
    assert done.returncode == 0, done.stderr


def test_the_startup_hook_can_be_switched_off(tmp_path):
    code = """
import sys
assert not any("sf_sequential" in type(finder).__module__ for finder in sys.meta_path)
import sf_sequential, strawberryfields
"""
    done = python(code, tmp_path, SF_SEQUENTIAL_NO_HOOK="1")
    assert done.returncode == 0, done.stderr


ROOMS = ["model", "ordering", "protocols", "plugin", "simulation", "plot"]


@pytest.mark.parametrize("room", ROOMS)
def test_imports_point_one_way(room):
    barred = set(ROOMS[ROOMS.index(room) + 1 :])
    barred |= {"strawberryfields"} if room in ROOMS[:3] else set()
    for path in (PACKAGE / room).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, (ast.Import, ast.ImportFrom)):
                module = getattr(node, "module", None) or node.names[0].name
                assert module.split(".")[0] not in barred, path

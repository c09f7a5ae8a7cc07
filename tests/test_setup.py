"""scripts/setup on a machine that lacks things, with stand-ins for apt and sudo."""

import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture
def machine(tmp_path):
    """Runs a copy of the script with only basic tools and the given stand-ins on the PATH."""
    tools = tmp_path / "bin"
    tools.mkdir()
    for name in ("bash", "cat", "cmp", "cut", "dirname", "env", "sort", "tail"):
        (tools / name).symlink_to(shutil.which(name))
    for name in ("scripts/setup", "requirements.txt", "pyproject.toml"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)

    def run(stand_ins, **environment):
        for name, body in ({"ldconfig": ""} | stand_ins).items():
            (tools / name).write_text(f"#!/bin/sh\n{body}\n")
            (tools / name).chmod(0o755)
        environment |= {"PATH": str(tools), "HOME": str(tmp_path)}
        script = tmp_path / "scripts/setup"
        return subprocess.run([script], env=environment, capture_output=True, text=True)

    return run


@pytest.mark.parametrize(("user", "version"), [(0, 6), (1000, 7)])
def test_it_says_what_it_will_install_and_uses_sudo_unless_root(machine, user, version):
    done = machine(
        {
            "id": f"echo {user}",
            "sudo": 'echo "by sudo"; exec "$@"',
            "apt-get": 'echo "apt-get $*"',
            "apt-cache": f"echo libsundials-cvode{version} - a solver",
        }
    )
    lines = done.stderr.splitlines()
    assert "will install" in lines[0]
    (install,) = (line.split() for line in lines if line.startswith("apt-get install"))
    assert {"gfortran", "python3-venv", "xppaut", f"libsundials-cvode{version}"} <= set(install)
    assert ("by sudo" in lines) == (user != 0)


def test_without_apt_it_says_what_to_install(machine):
    done = machine({})
    assert done.returncode == 1
    assert "missing: gfortran" in done.stderr
    assert "AUTO_DIR" in done.stderr


def test_a_wrong_auto_dir_is_named(machine, tmp_path):
    done = machine({}, AUTO_DIR=str(tmp_path))
    assert done.returncode == 1
    assert f"AUTO_DIR is {tmp_path}" in done.stderr

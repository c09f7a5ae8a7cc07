"""What a wheel must hold."""

import fnmatch
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
SETUPTOOLS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
FILES = {
    path: ".".join([package, *path.parent.relative_to(ROOT / folder).parts])
    for package, folder in SETUPTOOLS["package-dir"].items()
    for path in (ROOT / folder).rglob("*.*")
    if "__pycache__" not in path.parts
}


def test_every_package_is_listed():
    assert set(FILES.values()) == set(SETUPTOOLS["packages"])


def test_every_data_file_is_shipped():
    patterns = ["*.py", *SETUPTOOLS["package-data"]["*"]]
    assert [f for f in FILES if not any(fnmatch.fnmatch(f.name, p) for p in patterns)] == []

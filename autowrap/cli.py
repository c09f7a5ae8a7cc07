"""The `autowrap` command."""

import argparse
import sys
from pathlib import Path


def main() -> int:
    import matplotlib

    from .study.discovery import study_names
    from .study.reproduce import reproduce

    matplotlib.use("Agg")
    parser = argparse.ArgumentParser()
    parser.add_argument("command", choices=["reproduce"])
    parser.add_argument("study")
    parser.add_argument("--figure")
    parser.add_argument("--out", type=Path, default=Path("output"))
    given = parser.parse_args()
    names = study_names() if given.study == "all" else [given.study]
    report, failed = reproduce(names, given.out, given.figure)
    print(*failed, sep="\n", file=sys.stderr)
    print(report)
    return bool(failed)

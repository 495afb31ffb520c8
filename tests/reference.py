"""Other people's files, which tests read from a folder beside the checkout if it is there."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def shared_path(*parts):
    path = ROOT.parent.joinpath("shared", *parts)
    if not path.exists():
        pytest.skip(f"{'/'.join(parts)} is not ours to distribute, and ../shared is absent")
    return path

import os
from pathlib import Path

import pytest


@pytest.fixture(params=["highs", "scip"])
def solver(request):
    return request.param


@pytest.fixture
def data():
    """The folder of public benchmark files."""
    folder = os.environ.get("SHOPBOUND_TEST_DATA")
    if not folder:
        pytest.skip("SHOPBOUND_TEST_DATA names no folder of benchmark files")
    return Path(folder)


@pytest.fixture(autouse=True)
def offline(monkeypatch, tmp_path):
    """No test reaches the network or the user's cache: the mirror is no address at all."""
    monkeypatch.setenv("SHOPBOUND_MIRROR", "offline")
    monkeypatch.setenv("SHOPBOUND_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("SHOPBOUND_DATA", os.environ.get("SHOPBOUND_TEST_DATA", ""))

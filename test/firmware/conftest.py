import os
import shutil

import pytest

from support.board import Board, build_harness, build_image, missing_toolchain


@pytest.fixture(scope="session")
def harness(tmp_path_factory):
    if missing := missing_toolchain():
        pytest.skip(f"the firmware cannot be tested: {missing}")
    return build_harness(tmp_path_factory.mktemp("harness"))


@pytest.fixture(scope="session")
def image(harness, tmp_path_factory):
    return build_image(tmp_path_factory.mktemp("firmware"))


@pytest.fixture
def board(harness, image):
    with Board(harness, image) as running:
        yield running


@pytest.fixture
def ngspice():
    if not shutil.which("ngspice"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("apt install ngspice")

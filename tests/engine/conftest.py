import pytest

from idiolect_engine import Recogniser


@pytest.fixture(scope="session")
def recogniser():
    return Recogniser("base")


@pytest.fixture(scope="session")
def first_pass():
    return Recogniser("base", second_pass=False)

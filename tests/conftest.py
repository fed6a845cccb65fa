import os

import pytest
from hypothesis import settings

from tools.datasets import MissingDataError

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.register_profile("emulated", settings.get_profile("seeded"), max_examples=5)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup():
    return (yield from _skip_without_recordings())


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    return (yield from _skip_without_recordings())


def _skip_without_recordings():
    """A test that needs absent recordings is skipped, except in CI, where it fails."""
    try:
        return (yield)
    except MissingDataError as error:
        if os.environ.get("CI"):
            raise
        pytest.skip(str(error))

import os

import pytest

from tests.stand_ins import scripted_stand_ins


@pytest.fixture(scope="module")
def stand_ins():
    """Has this process rehearse."""
    before = dict(os.environ)
    with scripted_stand_ins() as served:
        os.environ["RMN_SEARCH_CLOUD"] = served.url
        try:
            yield served
        finally:
            os.environ.clear()
            os.environ.update(before)

import pytest

from tests.stand_ins import scripted_stand_ins


@pytest.fixture(scope="module")
def stand_ins():
    with scripted_stand_ins() as served:
        yield served

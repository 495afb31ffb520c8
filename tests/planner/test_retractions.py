import pytest

from tests.steps.running import run


@pytest.mark.parametrize("retraction", [5, 6, 8])
def test_a_sweep_takes_any_retraction_past_the_noises_peak(retraction):
    oracle, method = (
        {"type": "marked", "states": ["10110"]},
        {"name": "rmn", "retraction": retraction},
    )
    result = run(oracle=oracle, method=method, backend="ibm:fake_manila", sweep=[5], dry_run=True)
    assert result.schedule.iterations == 5

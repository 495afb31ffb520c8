"""How an experiment is worded for its page."""

import pytest

from rmn_search import SearchError
from rmn_search.display.experiment_report import check_plot, experiment_report
from rmn_search.service.api.openapi import REPLIES
from rmn_search.service.schemas.experiment import Experiment

FINISHED = REPLIES["Experiment"]
(ROW,) = FINISHED["rows"]


def test_each_reason_for_failure_leads_to_its_first_job_and_the_most_frequent_comes_first():
    statuses = {"a": "needs_attention", "b": "cancelled", "c": "cancelled"}
    job = {"qubits": 2, "method": "grover", "backend": "ibm:simulator", "error": None}
    failures = [job | {"job_id": job_id, "status": status} for job_id, status in statuses.items()]
    report = experiment_report(Experiment(**FINISHED | {"failures": failures}))
    assert [(each.job_id, each.text) for each in report.failures] == [
        ("b", "No result for 2 jobs on ibm:simulator. Status: cancelled."),
        ("a", "No result for 1 job on ibm:simulator. Status: needs attention."),
    ]


def test_a_plot_of_too_many_backends_is_refused_and_their_tables_remain():
    rows = [ROW | {"backend": f"ibm:fake_{number}"} for number in range(17)]
    check_plot(Experiment(**FINISHED | {"rows": rows[:16]}))
    crowded = Experiment(**FINISHED | {"rows": rows})
    with pytest.raises(SearchError, match="holds 16 backends, and this has 17"):
        check_plot(crowded)
    assert len(experiment_report(crowded).tables) == 17

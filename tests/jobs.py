"""Requests and checks that many tests of the service share."""

MARKED = {"type": "marked", "states": ["1011"]}
PLANE = "plane:simulator"
# Minutes of simulation.
LONG = {"oracle": "1" * 19, "backend": "ibm:simulator"}


def assert_problem(response, status, code, fragment=""):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    assert response.json()["code"] == code
    assert fragment in response.json()["detail"]

"""The pages, in headless Chromium."""

import json
import os
import re
import shutil
import uuid
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from rmn_search import Result
from rmn_search.display import wording
from rmn_search.display.terms import TERMS
from rmn_search.service.settings import Settings
from rmn_search.service.storage.database import open_database, transact
from rmn_search.service.storage.keys import create_key
from tests.deployment import Api, Deployment, eventually
from tests.stand_ins import DEVICES, Scene, cloud_settings, scripted_stand_ins

MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"
PLANE = {"backend": "plane:simulator"}
KNAPSACK = json.loads((Path(__file__).parents[2] / "examples/knapsack.json").read_text())
DESK = {"width": 1200, "height": 800}
PHONE = {"width": 360, "height": 700}
QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
QUIET += ["--disable-background-networking", "--disable-component-update"]

expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if program is None:
        assert not os.environ.get("CI"), "CI must test the pages, and Chromium is not installed"
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def page(browser):
    """Fails its test on a script's error, a breach of the policy, or a request to another host."""
    page, faults = browser.new_page(), []
    page.set_default_timeout(90_000)
    page.on("pageerror", faults.append)
    page.on("console", lambda m: m.type == "error" and faults.append(m.text))
    page.on("dialog", lambda d: d.accept() if d.type == "confirm" else faults.append(d.dismiss()))
    page.on("request", lambda r: "http://127.0.0.1:" in r.url or faults.append(r.url))
    yield page
    page.close()
    # A request that the API refuses is logged too, and is no fault of the page.
    assert [each for each in faults if "Failed to load resource" not in str(each)] == []


def card(page, title):
    return page.get_by_role("region", name=title, exact=True)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def picture(page, title):
    """Waits until a card's picture has been drawn and decoded."""
    image = card(page, title).get_by_role("img", name=title)
    expect(image).to_be_visible()
    assert image.evaluate("image => image.naturalWidth") > 300


def facts(page, title="Details"):
    names, texts = (card(page, title).locator(tag).all_inner_texts() for tag in ("dt", "dd"))
    return dict(zip(names, texts, strict=True))


def fits(page):
    """Tells whether the page needs no sideways scrolling, wide and narrow. Leaves it narrow."""
    overflows = []
    for size in (DESK, PHONE):
        page.set_viewport_size(size)
        overflows.append(page.evaluate("document.documentElement.scrollWidth") > size["width"])
    return not any(overflows)


def skip_pictures(page):
    """Spares the service from drawing, which is most of what a job's page costs."""
    page.route("**/pictures/*", lambda route: route.abort())


def tile(page, name):
    return page.locator(".tiles > div").filter(has=page.get_by_text(name, exact=True)).locator("dd")


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def linked_jobs(element):
    links = element.get_by_role("link").all()
    return [link.get_attribute("href").removeprefix("#/jobs/") for link in links]


def try_out(page, operation, **parameters):
    """Calls a route from /docs, and returns the element that shows the answer."""
    block = page.locator(f".opblock[id$='-{operation}']")
    block.locator(".opblock-summary-control").click()
    block.get_by_role("button", name="Try it out").click()
    for name, value in parameters.items():
        block.locator(f"tr[data-param-name={name}] input").fill(value)
    block.get_by_role("button", name="Execute").click()
    return block.locator(".live-responses-table tbody")


def job_on(page):
    return page.url.rpartition("/")[2]


def test_pages_have_a_strict_policy_and_are_not_in_the_api_document(api):
    policy = api.get("/").headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "unsafe" not in policy
    assert api.get("/docs").headers["Content-Security-Policy"] == policy
    assert api.get("/static/app.js").headers["Content-Type"].startswith("text/javascript")
    assert api.get("/static/__init__.py").json()["code"] == "not_found"
    assert not {"/", "/docs", "/static/{name}"} & set(api.get("/openapi.json").json()["paths"])


def test_a_job_goes_from_the_form_to_its_solution_and_plots(api, page):
    page.goto(api.url)
    page.get_by_label("Expression").check()
    page.get_by_label("Problem", exact=True).fill("a & b & ~c & d & ~e")
    page.get_by_label("Backend", exact=True).select_option("ibm:simulator")
    page.get_by_label("Name").fill(MARKUP)
    page.get_by_text("More options").click()
    page.get_by_label("Tags").fill(MARKUP)
    page.get_by_label("Tags").press("Enter")

    expect(card(page, "Verified solutions").locator("td")).to_have_text(["11010", "a b d", "1,000"])
    expect(page.get_by_role("status")).to_have_text("succeeded")
    result = api.result(job_on(page))
    expect(page.get_by_role("img", name="Histogram of outcomes")).to_be_visible()
    expect(page.get_by_title("11010: 1,000 shots").locator(".measured")).to_be_visible()
    rates = card(page, "Chance of success").locator(".value")
    expect(rates).to_have_text(["100%", ">99.99%", ">99.99%", "53.12%", "3.12%"])
    for title in ("The state's path", "Convergence", "One round"):
        picture(page, title)
    expect(card(page, "The device")).to_have_count(0)

    with page.expect_download() as download:
        page.get_by_role("button", name="result.json").click()
    assert json.loads(download.value.path().read_text()) == result
    page.get_by_text("The problem", exact=True).click()
    expect(page.locator("pre")).to_have_text("a & b & ~c & d & ~e")

    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    assert page.locator("main img:not(.picture img), main b").count() == 0
    page.get_by_role("link", name=f"#{MARKUP}").click()
    expect(page.locator("tbody a")).to_have_text([MARKUP])
    assert page.locator("main img, main b").count() == 0


def test_integers_go_from_the_form_to_their_values_and_back(api, page):
    skip_pictures(page)
    page.goto(f"{api.url}/#/?backend=plane:simulator")
    page.get_by_label("Integers").check()
    variables = page.get_by_label("Variables", exact=True)
    constraints = page.get_by_label("Constraints", exact=True)
    constraints.fill("x * y[1,2] == n\n\n# Only one order.\nx < y[1,2]\nflip == (x < 0)")
    for mistake, fragment in [
        ("x: 1-5", "as in x, y: 2..7"),
        ("x, x: bool", "a range already"),
        ("x, y[1,2], n, flip: 1", "such as x: 0..7"),
    ]:
        variables.fill(mistake)
        press(page, "Run search")
        expect(page.get_by_role("alert")).to_contain_text(fragment)
    variables.fill("x, y[1,2]: -3..5  # The factors.\nn: -15\nflip bool")
    press(page, "Run search")

    solutions = card(page, "Verified solutions")
    expect(solutions.locator("th")).to_have_text(["x", "y[1,2]", "n", "flip", "shots"])
    expect(solutions.locator("td")).to_have_text(["-3", "5", "-15", "1", "1,000"])
    expect(card(page, "Outcomes").locator(".label")).to_have_text("x=-3 y[1,2]=5 flip=1")
    expect(page.get_by_title("x=-3…: 1,000 shots").locator(".measured")).to_be_visible()
    expect(card(page, "Chance of success")).to_contain_text("classical, in range")
    assert fits(page)
    page.get_by_text("The problem", exact=True).click()
    expect(page.locator("pre")).to_contain_text("x < y[1,2]")
    page.get_by_role("link", name="Edit as new").click()
    expect(variables).to_have_value("x, y[1,2]: -3..5\nn: -15\nflip: bool")
    expect(constraints).to_have_value("x * y[1,2] == n\nx < y[1,2]\nflip == (x < 0)")


def test_every_example_previews_and_leaves_no_job(api, page):
    before = api.get("/jobs").json()
    skip_pictures(page)
    page.goto(api.url)
    page.get_by_label("Problem", exact=True).wait_for()
    examples = page.locator(".examples button").all()
    assert len(examples) > 1
    for example in examples:
        example.click()
        press(page, "Preview")
        expect(page.locator(".preview .tiles, [role=alert]")).to_contain_text("Predicted success")
        expect(page.locator(".preview .tiles")).not_to_contain_text("Measured")
        expect(page.locator(".preview .bar.measured")).to_have_count(0)
        expect(page.locator("[aria-busy]")).to_have_count(0)
    expect(card(page, "Convergence")).to_contain_text("The picture did not load.")
    page.unroute("**/pictures/*")
    examples[0].click()
    press(page, "Preview")
    picture(page, "One round")
    eventually(lambda: api.get("/jobs").json() == before)


def test_a_mistake_is_explained_and_the_form_keeps_its_content(api, page):
    page.goto(api.url)
    page.get_by_label("Problem", exact=True).fill("10 <b>")
    press(page, "Run search")
    expect(page.get_by_role("alert")).to_contain_text("'<b>', which is not a bitstring")
    expect(page.get_by_label("Problem", exact=True)).to_have_value("10 <b>")


def test_a_file_is_uploaded_and_its_job_edited_as_a_new_one(api, page):
    page.goto(f"{api.url}/#/?backend=plane:simulator")
    page.get_by_label("File", exact=True).check()
    file = {"name": "states.csv", "mimeType": "text/csv", "buffer": b"state\n6\n"}
    page.get_by_label("Problem file").set_input_files(file)
    page.get_by_label("Width").fill("4")
    page.get_by_label("Sweep").check()
    page.get_by_text("Method settings").click()
    page.get_by_label("epsilon").fill("1e-3")
    page.get_by_label("start").select_option("grover")
    press(page, "Run search")
    expect(card(page, "Verified solutions")).to_contain_text("0110")
    first = api.result(job_on(page))
    expect(card(page, "The sweep in figures").locator("tbody tr")).to_have_count(
        len(first["sweep"])
    )
    picture(page, "Sweep")
    skip_pictures(page)

    page.get_by_role("link", name="Edit as new").click()
    expect(page.get_by_label("Problem", exact=True)).to_have_value("0110")
    press(page, "Run search")
    expect(page.get_by_role("status")).to_have_text("succeeded")
    old, new = (api.get(f"/jobs/{each}/spec").json() for each in (first["job_id"], job_on(page)))
    assert (old["method"]["epsilon"], old["method"]["start"]) == (1e-3, "grover")
    assert new | {"oracle": None} == old | {"oracle": None}


def test_a_noisy_job_shows_its_report_word_for_word_and_every_picture(api, page):
    result = api.search("1011", backend="ibm:fake_fez", method="auto", shots=50, seed=1)
    page.goto(f"{api.url}/#/jobs/{result['job_id']}")
    titles = ["The state's path", "Convergence", "Where the errors come from", "The device"]
    for title in (*titles, "One round"):
        picture(page, title)
    assert facts(page) == wording.facts(Result(**result))
    expect(page.locator(".summary .warn")).to_have_text("noise model, not hardware")
    expect(card(page, "What auto weighed")).to_contain_text("(chosen)")
    hints = page.get_by_text("Scroll sideways").filter(visible=True)
    expect(hints).to_have_count(0)
    assert fits(page)
    for title in ("The device", "What auto weighed"):
        expect(card(page, title).locator(hints)).to_be_visible()


def test_whatever_a_report_gains_appears_on_the_page_as_text(api, page):
    def extended(route):
        report = route.fetch().json() | {"pictures": [], "headline": MARKUP, "warnings": [MARKUP]}
        report["facts"].append({"name": "New fact", "text": MARKUP})
        report["tables"].append({"title": "Steps", "head": ["step"], "rows": [[MARKUP]]})
        report["rates"]["bars"].append(
            report["rates"]["bars"][0] | {"label": MARKUP, "tone": "new"}
        )
        route.fulfill(json=report)

    page.route("**/report", extended)
    page.goto(f"{api.url}/#/jobs/{api.submit(**PLANE)}")
    expect(page.get_by_text(MARKUP)).to_have_count(5)
    assert page.locator("main img, main b").count() == 0


def test_an_uploaded_problem_is_searched_blind_from_its_constraints(api, page):
    page.goto(f"{api.url}/#/?backend=ibm:simulator")
    page.get_by_label("File", exact=True).check()
    press(page, "Run search")
    expect(page.get_by_role("alert")).to_have_text("Choose a file.")
    file = {"name": "p.expr", "mimeType": "text/plain", "buffer": b"(a ^ b) & (a | c) & (b | ~c)"}
    page.get_by_label("Problem file").set_input_files(file)
    page.get_by_label("Method", exact=True).select_option("fixed_point")
    page.get_by_text("Method settings").click()
    page.get_by_label("min_marked_count").fill("1")
    page.get_by_text("More options").click()
    page.get_by_label("Initial state").select_option("constraints")
    page.get_by_label("Seed").fill("1")
    page.get_by_label("Blind").check()
    press(page, "Run search")

    picture(page, "One round")
    expect(page.locator(".summary")).to_contain_text("blind")
    expect(page.locator(".tiles")).to_contain_text("total not counted")
    expect(card(page, "Convergence")).to_contain_text("No picture. The number of solutions is unk")
    found = card(page, "Verified solutions").locator("td:first-child").all_inner_texts()
    assert sorted(found) == ["011", "100"]
    assert facts(page)["Initial state"] == "prepared from the constraints"
    assert fits(page)
    page.get_by_role("link", name="Edit as new").click()
    expect(page.get_by_label("Blind")).to_be_checked()
    expect(page.get_by_label("Initial state")).to_have_value("constraints")


def test_the_form_keeps_a_jobs_own_initial_state_until_another_is_chosen(api, page):
    skip_pictures(page)
    text = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[3];\nx q[0];\nh q[1];\nh q[2];\n'
    state = {"type": "qasm", "text": text}
    job_id = api.submit("110", backend="ibm:simulator", method="exact", initial_state=state)
    page.goto(f"{api.url}/#/?from={job_id}")
    page.get_by_text("More options").click()
    page.get_by_label("Its chance of a solution").fill("0.25")
    press(page, "Run search")
    expect(card(page, "Details")).to_contain_text("prepared by your circuit")
    spec = api.get(f"/jobs/{job_on(page)}/spec").json()
    assert (spec["initial_state"]["text"], spec["initial_success"]) == (text, 0.25)

    page.get_by_role("link", name="Edit as new").click()
    page.get_by_text("More options").click()
    page.get_by_label("Initial state").select_option("uniform")
    page.get_by_label("Its chance of a solution").fill("")
    press(page, "Run search")
    expect(card(page, "Details")).to_contain_text("exact: 2 iterations")
    assert "Initial state" not in facts(page)


def test_a_blind_search_on_a_noise_model_shows_its_estimate_and_links_its_steps(api, page):
    skip_pictures(page)
    page.goto(f"{api.url}/#/?backend=ibm:fake_manila")
    page.get_by_label("Expression").check()
    page.get_by_label("Problem", exact=True).fill("a & ~b")
    page.get_by_label("Method", exact=True).select_option("grover")
    expect(page.get_by_label("Ladder shots")).to_be_hidden()
    page.get_by_label("Blind").check()
    expect(page.get_by_label("Max steps")).to_be_hidden()
    page.get_by_label("Ladder shots").fill("60")
    page.get_by_text("More options").click()
    page.get_by_label("Seed").fill("1")
    assert fits(page)
    press(page, "Run search")

    expect(tile(page, "Estimated count")).to_contain_text(["1", "95% interval 1–"])
    expect(page.locator(".summary .warn")).to_have_text("noise model, not hardware")
    parent = api.job(job_on(page))
    assert linked_jobs(card(page, "The steps")) == parent["steps"]
    assert api.job(parent["steps"][0])["shots"] == 60
    assert fits(page)
    follow(page, "step 1")
    expect(card(page, "The ladder").locator("th").first).to_have_text("rung")
    expect(page.get_by_role("button", name="Delete")).to_have_count(0)
    expect(tile(page, "Measured success")).to_have_count(0)
    assert fits(page)
    follow(page, "A step of a longer search")
    expect(page).to_have_url(re.compile(parent["id"]))


def test_a_blind_search_that_finds_nothing_gives_the_chance_of_a_miss(api, page):
    skip_pictures(page)
    oracle = {"type": "expression", "text": "(a ^ b) & (b ^ c) & (c ^ a)"}
    page.goto(f"{api.url}/#/jobs/{api.submit(oracle, blind=True, seed=1, **PLANE)}")
    expect(page.locator(".headline")).to_contain_text("but one may exist")
    expect(tile(page, "Chance of a miss")).to_contain_text(["%", "if a solution exists"])
    expect(card(page, "Verified solutions")).to_have_count(0)
    assert fits(page)


def test_an_optimisation_goes_from_the_form_to_its_optimum_and_back(api, page):
    page.goto(api.url)
    press(page, "Pack a knapsack")
    page.get_by_label("Backend", exact=True).select_option("plane:simulator")
    expect(page.get_by_label("Shots", exact=True)).to_be_hidden()
    page.get_by_label("Objective").fill("")
    press(page, "Run search")
    expect(page.get_by_role("alert")).to_contain_text("Write the objective")
    page.get_by_label("Objective").fill(KNAPSACK["maximize"])
    page.get_by_label("Max steps").fill("9")
    page.get_by_text("More options").click()
    page.get_by_label("Seed").fill("1")
    assert fits(page)
    press(page, "Run search")

    expect(tile(page, "Best value found")).to_have_text(["5", "to maximise"])
    expect(page.locator(".summary")).to_contain_text("optimise on plane:simulator")
    picture(page, "Progress")
    spec = api.get(f"/jobs/{job_on(page)}/spec").json()
    assert KNAPSACK.items() <= spec["oracle"].items() and spec["max_steps"] == 9
    assert linked_jobs(card(page, "The steps")) == api.job(job_on(page))["steps"]
    assert fits(page)
    follow(page, "Edit as new")
    expect(page.get_by_label("Goal")).to_have_value("maximize")
    expect(page.get_by_label("Objective")).to_have_value(KNAPSACK["maximize"])


def test_an_edited_optimisation_keeps_its_divisor_and_its_advice_names_the_controls(api, page):
    skip_pictures(page)
    oracle = {"type": "constraints", "variables": {"x": [0, 4095]}, "constraints": []}
    oracle |= {"minimize": "x", "objective_divisor": 4}
    page.goto(f"{api.url}/#/?from={api.submit(oracle, max_steps=1, seed=1, **PLANE)}")
    press(page, "Run search")
    expect(page.get_by_text("stopped at max steps 1,")).to_contain_text("Raise max steps")
    assert api.get(f"/jobs/{job_on(page)}/spec").json()["oracle"]["objective_divisor"] == 4


def test_an_experiment_is_previewed_started_once_shown_exported_and_deleted(api, page):
    tag = uuid.uuid4().hex
    page.goto(f"{api.url}/#/experiments")
    follow(page, "New experiment")
    for mistake, fragment in [("5..3", "rising ranges"), ("3, 3", "a size twice")]:
        page.get_by_label("Sizes").fill(mistake)
        press(page, "Run experiment")
        expect(page.get_by_role("alert")).to_contain_text(fragment)
    page.get_by_label("Sizes").fill("3..4")
    page.get_by_label("Samples").fill("")
    press(page, "Add a problem")
    page.get_by_label("Problem", exact=True).fill("a & ~b & c")
    press(page, "Remove method 3")
    second = page.get_by_role("group", name="method 2")
    second.get_by_label("Method", exact=True).select_option("rmn")
    second.get_by_text("Method settings").click()
    second.get_by_label("start").select_option("grover")
    page.get_by_label("Name").fill(MARKUP)
    page.get_by_label("Shots", exact=True).fill("50")
    page.get_by_text("More options").click()
    page.get_by_label("Tags").fill(tag)
    page.get_by_label("Seed", exact=True).fill("1")
    expect(page.get_by_role("status")).to_have_text("3 problems × 2 methods × 1 backend = 6 jobs")

    def listed():
        return api.get("/experiments", params={"tag": tag}).json()["items"]

    table = card(page, "plane:simulator (exact two-dimensional simulation, no gates)")
    press(page, "Preview")
    expect(card(page, "Success against size")).to_contain_text("Predicted, not measured")
    expect(table.locator("thead")).to_contain_text("predicted")
    expect(table.locator("thead")).not_to_contain_text("measured")
    expect(page.locator("[aria-busy]")).to_have_count(0)
    assert fits(page) and listed() == []

    page.route("**/experiments", lambda route: (route.fetch(), route.abort()), times=1)
    press(page, "Run experiment")
    expect(page.get_by_role("alert")).to_contain_text("The service does not answer")
    press(page, "Run experiment")
    expect(page.locator(".headline")).to_have_text("Experiment of 6 jobs: 6 succeeded")
    experiment_id = job_on(page)
    assert [each["id"] for each in listed()] == [experiment_id]
    picture(page, "Success against size")
    expect(table.locator("td:first-child")).to_have_text(["rmn", "rmn(start=grover)"] * 2)
    expect(table.locator("td:nth-child(4)")).to_have_text(["100", "100", "50", "50"])
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    assert fits(page) and page.locator("main img:not(.picture img), main b").count() == 0
    with page.expect_download() as download:
        page.get_by_role("button", name="summary.csv").click()
    assert len(download.value.path().read_text().splitlines()) == 7

    skip_pictures(page)
    page.route("**/plot", lambda route: route.abort())
    follow(page, "Its jobs")
    methods = page.locator("td[data-title=Method]")
    expect(methods).to_have_text(["rmn(start=grover)", "rmn"] * 3)
    page.locator("tbody a").first.click()
    expect(page.locator(".tiles")).to_be_visible()
    expect(page.get_by_role("button", name="Delete")).to_have_count(0)
    follow(page, "Part of an experiment")
    expect(table).to_be_visible()
    follow(page, "Edit as new")
    expect(page.get_by_label("Sizes")).to_have_value("3, 4")
    expect(second.get_by_label("start")).to_have_value("grover")
    page.goto(f"{api.url}/#/experiments?tag={tag}")
    expect(page.locator("td[data-title='Jobs ended']")).to_have_text("6 of 6")
    assert fits(page)
    follow(page, MARKUP)
    press(page, "Delete")
    expect(page.get_by_role("heading", level=1)).to_have_text("Experiments")
    assert listed() == []


def test_a_job_becomes_an_experiment_which_shows_its_progress_and_can_be_cancelled(api, page):
    job_id = api.submit("1" * 19, backend="ibm:simulator", method="grover")
    api.post(f"/jobs/{job_id}/cancel")
    page.goto(f"{api.url}/#/jobs/{job_id}")
    follow(page, "Use in an experiment")
    press(page, "Run experiment")
    expect(page.get_by_role("progressbar")).to_have_attribute("max", "1")
    press(page, "Cancel experiment")
    expect(page.get_by_role("status")).to_have_text("cancelled")
    expect(page.get_by_role("progressbar")).to_have_count(0)
    expect(card(page, "Success against size")).to_contain_text("No job has a measured success")
    assert api.get(f"/experiments/{job_on(page)}/plot").json()["code"] == "no_picture"
    follow(page, "See a job")
    expect(page.locator(".summary")).to_contain_text("grover on ibm:simulator")


def test_advice_names_pages_and_the_pages_explain_their_words(api, page):
    page.goto(f"{api.url}/#/jobs/missing")
    expect(page.get_by_role("alert")).to_contain_text("There is no job 'missing'.")
    expect(page.get_by_role("alert")).not_to_contain_text("GET")
    page.goto(f"{api.url}/#/?backend=nowhere")
    press(page, "Run search")
    expect(page.get_by_role("alert")).to_contain_text("there is no 'nowhere'")
    expect(page.get_by_role("alert")).not_to_contain_text("GET")
    page.get_by_label("Backend", exact=True).select_option("plane:simulator")
    page.get_by_label("Expression").check()
    page.get_by_label("Problem", exact=True).fill("a % b")
    press(page, "Run search")
    expect(page.get_by_role("alert")).to_contain_text("choose Integers")
    page.get_by_text("What the words mean").click()
    expect(page.locator("footer dd")).to_have_text(list(TERMS.values()))


def test_the_api_documentation_runs_a_search_under_the_pages_policy(api, page):
    page.goto(api.url)
    page.get_by_role("link", name="API", exact=True).click()
    answer = try_out(page, "submit_job")
    expect(answer.locator(".response-col_status")).to_have_text("202")
    job_id = re.search(r'"id": "([\w-]+)"', answer.inner_text())[1]
    assert api.result(job_id)["hits"]
    expect(page.locator(".renderedMarkdown code").first).to_be_visible()
    image = try_out(page, "get_picture", job_id=job_id).locator("img")
    expect(image).to_be_visible()
    eventually(lambda: image.evaluate("image => image.naturalWidth") > 300)
    kept = page.evaluate(
        "markup => Object.assign(document.createElement('p'), {innerHTML: markup}).innerHTML",
        f"<code>a</code>{MARKUP}<p onclick=alert(1)",
    )
    assert kept == "<code>a</code>bold"


def test_a_running_job_updates_by_itself_and_can_be_cancelled_and_deleted(api, page):
    job_id = api.submit("1" * 19, backend="ibm:simulator")
    page.goto(f"{api.url}/#/jobs/{job_id}")
    expect(page.get_by_role("status")).to_have_text("running")
    press(page, "Cancel job")
    expect(page.get_by_role("status")).to_have_text("cancelled")
    press(page, "Delete")
    expect(page.get_by_role("heading", level=1)).to_have_text("Jobs")
    assert api.get(f"/jobs/{job_id}").status_code == 404


def test_jobs_are_compared_by_keyboard_and_every_page_fits_a_phone(api, page):
    skip_pictures(page)
    tag = uuid.uuid4().hex
    fields = {"tags": [tag], "name": "W" * 200, "max_queries": 2, **PLANE}
    ids = [api.search("10" * 20, method=m, **fields)["job_id"] for m in ("grover", "rmn")]
    page.set_viewport_size(PHONE)
    page.goto(f"{api.url}/#/jobs")
    page.get_by_label("Tag", exact=True).fill(tag)
    page.keyboard.press("Enter")
    expect(page.get_by_role("checkbox")).to_have_count(2)
    page.get_by_role("button", name="Filter").focus()
    for key in ("Tab", "Space", "Tab", "Tab", "Space"):
        page.keyboard.press(key)
    page.get_by_role("button", name="Compare").press("Enter")
    expect(page.locator("td.title")).to_contain_text(["W: rmn on plane", "W: grover on plane"])
    expect(card(page, "Convergence").locator("polyline")).to_have_count(2)

    for address in (page.url.partition("#")[2], f"/jobs/{ids[0]}", "/jobs", "/backends", "/"):
        page.goto("about:blank")
        page.goto(f"{api.url}/#{address}")
        expect(page.locator(".card").first).to_be_visible()
        expect(page.locator(".spinner")).to_have_count(0)
        assert fits(page), address


def test_a_comparison_shows_warnings_and_an_unknown_count_differs_from_none(api, page):
    def compare(*results):
        page.goto(f"{api.url}/#/compare?" + "&".join(f"job={each['job_id']}" for each in results))

    oracle = {"type": "expression", "text": "a & b & c & d"}
    counted = api.search(oracle, **PLANE)
    uncounted = api.search(oracle, method={"name": "fixed_point", "min_marked_count": 1}, **PLANE)
    compare(counted, uncounted)
    labels = ["1. rmn on", "2. fixed_point(min_marked_count=1) on"]
    expect(page.locator("td.title")).to_contain_text(labels)
    expect(page.locator(".notice")).to_contain_text(["Every run: plane:simulator"])
    expect(page.get_by_text("These problems differ")).to_have_count(0)
    compare(counted, api.search(oracle, marked_count=8, seed=1, **PLANE))
    expect(
        page.get_by_text("2. rmn on plane:simulator: marked_count 8 looks wrong")
    ).to_be_visible()
    expect(page.get_by_text("These problems differ")).to_be_visible()


def test_a_job_edited_as_a_new_one_keeps_a_tag_with_a_comma(api, page):
    skip_pictures(page)
    page.goto(f"{api.url}/#/?from={api.submit(tags=['a,b', 'c'], **PLANE)}")
    press(page, "Run search")
    expect(page.get_by_role("status")).to_have_text("succeeded")
    assert api.job(job_on(page))["tags"] == ["a,b", "c"]


def test_with_keys_a_page_shows_one_keys_jobs_and_settles_a_cloud_job(page, tmp_path):
    with (
        scripted_stand_ins() as stand_ins,
        Deployment(tmp_path, **cloud_settings(stand_ins, cloud_timeout=5)) as deployment,
    ):
        engine = open_database(Settings(database_url=deployment.database_url))
        rights = {"may_spend": True, "requests_per_minute": 10**6, "max_queued": 10}
        payer, other = (transact(engine, create_key, name, **rights)[1] for name in "ab")
        engine.dispose()
        api = deployment.serve(key=payer)
        Api(api.url, other).submit(name="Not yours", **PLANE)
        script = stand_ins.stores["ibm"].script(sends=[["drop"]])
        oracle = {"type": "expression", "text": "a & b & ~c"}
        fields = {"backend": DEVICES["ibm"], "method": "grover", "ladder_shots": script.shots}
        parent = api.submit(oracle, blind=True, name="In steps", **fields)
        scene = Scene(api, stand_ins, "ibm", {"name": "Yours"}, sends=[[503]])

        page.goto(f"{api.url}/#/jobs")
        page.get_by_label("API key").fill("wrong")
        press(page, "Continue")
        expect(page.get_by_role("alert")).to_contain_text("unknown or revoked")
        page.get_by_label("API key").fill(payer)
        press(page, "Continue")
        expect(page.locator("tbody a")).to_have_text(["Yours", "In steps"])
        page.get_by_role("link", name="Yours").click()
        expect(page.get_by_role("status")).to_have_text("needs attention")
        press(page, "Resend")
        expect(page.locator(".summary")).to_contain_text("stand-in for the cloud, not hardware")
        expect(card(page, "Details")).to_contain_text("Estimated cost")
        picture(page, "The device")
        skip_pictures(page)
        assert fits(page)
        assert Api(api.url, other).get(f"/jobs/{job_on(page)}/pictures/device").status_code == 404
        assert scene.sends == 2

        with page.expect_download() as download:
            page.get_by_role("button", name="summary.csv").click()
        assert ",stand_in," in download.value.path().read_text()
        deployment.env["RMN_SEARCH_API_KEY"] = payer
        assert "stand-in for the cloud" in deployment.run("show", "--url", api.url).stdout

        page.get_by_role("link", name="Edit as new").click()
        page.get_by_text("IBM's options").click()
        page.get_by_label("Dynamical decoupling").select_option("XY4")
        page.get_by_label("Twirl").check()
        press(page, "Run search")
        expect(page.get_by_role("link", name="Edit as new")).to_be_visible()
        options = {"dynamical_decoupling": "XY4", "twirling": True, "fractional_gates": False}
        assert api.get(f"/jobs/{job_on(page)}/spec").json()["ibm_options"] == options

        page.goto(f"{api.url}/#/jobs/{parent}")
        expect(card(page, "The steps")).to_contain_text("needs attention")
        assert linked_jobs(card(page, "The steps")) == api.job(parent)["steps"]
        assert fits(page)
        press(page, "Abandon")
        expect(page.get_by_role("button", name="Delete")).to_be_visible()
        assert api.job(api.job(parent)["steps"][0])["status"] != "needs_attention"

        page.goto(f"{api.url}/#/experiments/new?job={scene.id}")
        page.get_by_label("Most to pay").fill("0")
        press(page, "Run experiment")
        expect(page.get_by_text("No result for 1 job")).to_contain_text("max_cost")
        assert api.get(f"/experiments/{job_on(page)}").json()["max_cost"] == 0
        for part in ("report", "plot"):
            refusal = Api(api.url, other).get(f"/experiments/{job_on(page)}/{part}")
            assert refusal.json()["code"] == "experiment_not_found"

        press(page, "Forget key")
        expect(page.get_by_label("API key")).to_be_visible()
        assert payer not in page.content() + page.url + deployment.log()

        page.get_by_role("link", name="API", exact=True).click()
        answer = try_out(page, "list_jobs")
        expect(answer).to_contain_text("This service needs an API key")
        press(page, "Authorize")
        page.locator(".modal-ux input").fill(other)
        page.get_by_role("button", name="Apply credentials").click()
        page.locator(".close-modal").click()
        press(page, "Execute")
        expect(answer).to_contain_text('"Not yours"')

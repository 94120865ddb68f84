import shutil
from pathlib import Path
from urllib.parse import unquote, urlparse

import pytest

import irmlab
from irmlab.report.page import page_of
from own_quantity import stale_sweep
from plugin_files import conclusion, findings, plugin, uniform_sweep
from quoted_numbers import numbers_in

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("in_process")]
HOSTILE = "</script><img src=x onerror=alert(1)><b>%{x}"
WRONG = f"wrong{HOSTILE}"
DESKTOP, PHONE = {"width": 1280, "height": 720}, {"width": 375, "height": 700}
FLAGS = [
    "--disable-background-networking",
    "--disable-gpu",
    # Plotly runs too briefly to repay optimising, and its bytecode serves the next page too.
    "--js-flags=--no-opt --no-maglev --no-sparkplug --no-flush-bytecode --min-semi-space-size=128",
]


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not chromium:
        pytest.skip("there is no Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        launched = driver.chromium.launch(executable_path=chromium, args=FLAGS)
        yield launched
        launched.close()


@pytest.fixture(scope="module")
def tab(browser):
    """One for all the tests, and the list of what it complains of."""
    page, complaints = browser.new_page(viewport=DESKTOP), []
    page.set_default_timeout(120_000)  # Plotly is 5 MB of script, and the machine may be busy
    page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("dialog", lambda dialog: complaints.append(dialog.message) or dialog.dismiss())
    page.on("request", lambda request: request.url.endswith("/report.html") or complaints.append(request.url))
    return page, complaints


@pytest.fixture
def report_of(tab, tmp_path_factory):
    """Opens the report of a sweep's results. The page may log no error and fetch nothing."""
    page, complaints = tab
    complaints.clear()
    file = tmp_path_factory.getbasetemp() / "report.html"  # a script stays compiled only at one address

    def opened(results, viewport=DESKTOP):
        file.write_text(page_of(results), encoding="utf-8")
        page.set_viewport_size(viewport)
        page.goto(file.as_uri())
        return page

    yield opened
    assert complaints == []


def column(page, number):
    return page.locator(f"#rows tbody td:nth-child({number})").all_inner_texts()


def failing():
    config = uniform_sweep(plugin(WRONG, "values[-1] *= 1.1", file="wrong.py"), m=[3, 8, 30])
    return {**config, "name": WRONG, "formulas": [WRONG, "king", "dp", "uniform", "simulation", "che"]}


def test_the_page_of_a_failed_sweep_leads_from_the_suspect_to_its_rows(report_of):
    """Its steps share the page, which takes far longer to open than any of them."""
    results = irmlab.run(failing())
    page = report_of(results)
    the_first_screen_names_the_suspect_and_its_counterexample(page, results)
    names_stay_text(page)
    the_table_filters_and_sorts(page)
    a_cell_leads_to_its_pair_s_worst_cases_and_a_case_to_its_curve(page)


def the_first_screen_names_the_suspect_and_its_counterexample(page, results):
    [suspect] = findings(results)
    assert suspect.formulas == [WRONG] and suspect.brief in page.inner_text("h1")
    finding = page.locator(".finding")
    assert "weights:1,1, size 1" in finding.inner_text() and "1/2" in finding.inner_text()
    assert finding.bounding_box()["y"] + finding.bounding_box()["height"] < DESKTOP["height"]
    assert "too costly" in page.inner_text("#skips") and "numpy" in page.inner_text("#config")


def names_stay_text(page):
    assert WRONG in page.inner_text("h1") and WRONG in column(page, 4)
    assert WRONG in page.locator("#curve-chart .legendtext").all_text_contents()
    assert page.locator("img, b").count() == 0


def a_cell_leads_to_its_pair_s_worst_cases_and_a_case_to_its_curve(page):
    page.click(".map [data-a^=wrong][data-b=dp]")
    assert page.url.endswith("#comparisons")
    assert (set(column(page, 3)), set(column(page, 4))) == ({"dp"}, {WRONG})
    assert column(page, 1)[:4] == ["disagree"] * 3 + ["agree"]
    page.get_by_role("link", name="uniform:m=30").first.click()
    assert "uniform:m=30" in page.locator("#curve-choice option:checked").inner_text()
    assert page.evaluate("Math.max(...byId('curve-chart').data.at(-1).x)") == 29
    assert page.evaluate("[...document.querySelectorAll('a[href^=\"#\"]')].every(a => byId(a.hash.slice(1)))")


def the_table_filters_and_sorts(page):
    page.select_option("#filter-verdict", "disagree")
    page.fill("#filter-text", "m=8")
    assert set(column(page, 1)) == {"disagree"} and set(column(page, 6)) == {"uniform:m=8"}
    page.fill("#filter-text", "")
    for reverse in (False, True):
        page.get_by_role("button", name="size").click()
        sizes = [int(size) for size in column(page, 7)]
        assert sizes == sorted(sizes, reverse=reverse) and set(sizes) == {2, 7, 29}


def test_every_chart_is_drawn_for_every_choice_and_fits_a_phone(report_of):
    zipf = {"family": "zipf", "m": [4, 9], "alpha": [0.5, 1]}
    results = irmlab.run({"distributions": zipf, "formulas": ["dp", "spectral", "simulation", "che"]})
    page = report_of(results, PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert conclusion(results)["headline"] in page.inner_text("h1.passed")
    for select in page.locator("#curves select, #approximations select, #times select").all():
        for index in range(select.locator("option").count()):
            select.select_option(index=index)
    assert all(chart.locator(".point").count() for chart in page.locator(".chart").all())
    assert page.locator(".chart").count() == 4 and "standard errors" in page.inner_text("#curve-chart")


@pytest.mark.parametrize("more", [{"formulas": ["dp"]}, {"m": [1]}, {"formulas": ["king"], "m": [40]}])
def test_a_sweep_with_nothing_to_show_still_has_a_page(report_of, more):
    results = irmlab.run(uniform_sweep(**more))
    found = conclusion(results)
    assert not found["compared"] and found["headline"] in report_of(results).inner_text("h1.failed")


@pytest.mark.exhaustive
def test_a_million_rows_make_a_small_page_that_says_what_it_left_out(report_of):
    config = uniform_sweep(*(plugin(f"p{k}") for k in range(9)), m=range(100, 240))
    config["formulas"].remove("flajolet-symmetric")
    page = report_of(irmlab.run(config))
    assert Path(unquote(urlparse(page.url).path)).stat().st_size < 10e6
    assert 1_061_550 in numbers_in(page.inner_text("#comparisons p"))
    assert "left out" in page.inner_text("#curves")
    page.click(".map [data-a=p7][data-b=uniform]")
    assert len(column(page, 1)) == 50


def test_report_writes_the_same_page_again(cli):
    results = irmlab.run(failing(), out="out")
    page = Path("out/report.html").read_text()
    assert page == page_of(results)
    Path("out/report.html").unlink()
    assert cli("report out").status == 0 and Path("out/report.html").read_text() == page


def test_claims_lead_and_the_rest_is_folded_until_a_link_leads_there(report_of):
    config = uniform_sweep(
        formulas=["king", "flajolet-symmetric", "uniform"],
        arithmetic=["float", "exact"],
        claims={HOSTILE: ["king", "flajolet-symmetric"]},
        distributions=[{"weights": [1] * 6}, {"family": "uniform", "m": 6}, {"weights": [1, 2, 4, 9]}],
    )
    page = report_of(irmlab.run(config))
    assert f"{HOSTILE} holds" in page.inner_text("#claims") and page.locator("img, b").count() == 0
    assert not page.is_visible("#rows") and not page.is_visible("#coverage")
    assert page.inner_text(".map [data-a=king][data-b=flajolet-symmetric]").startswith("=")
    assert page.locator("#curve-choice option:checked").inner_text() == "miss_rate of weights:1,2,4,9"
    page.click("#claims a")
    assert page.is_visible("#rows") and set(column(page, 1)) == {"identical", "agree"}


def test_an_own_axis_is_named_and_long_cases_cut_off_no_column(report_of):
    entry = {"weights": list(range(101, 121)), "columns": {"bytes": list(range(4001, 4021))}}
    page = report_of(irmlab.run(stale_sweep("values[0] *= 1.1", distributions=[entry, {"weights": [1, 2]}])))
    assert "ttl" in page.text_content("#curve-chart .xtitle") and "0.5" in column(page, 7)
    assert "with rate=1/3" in page.inner_text("#curve-choice") and "Left out" in page.inner_text("#skips")
    assert page.evaluate(
        "[...document.querySelectorAll('.scrolling')].every(x => x.scrollWidth <= x.clientWidth)"
    )


def test_claims_show_a_counterexample_or_the_tightest_case_and_their_text_stays_text(report_of):
    claims = {HOSTILE: "miss_rate <= clock_miss_rate", "fifo": "miss_rate <= fifo_miss_rate"}
    config = {"quantities": [], "claims": claims, "distributions": {"weights": [2, 2, 2, 1]}}
    page = report_of(irmlab.run(config))
    refuted, holding = page.locator("#claims tr").all_inner_texts()
    assert HOSTILE in refuted and "116/245" in refuted and "irmlab eval" in refuted and "Tightest" in holding
    assert page.locator("#curve-choice option:checked").inner_text().startswith("✕ margin of")
    assert page.evaluate("Math.min(...byId('curve-chart').data[0].y)") < 0

"""The pages in a real Chromium."""

import shutil
from collections import Counter
from datetime import timedelta

import pytest

from gate_opt.database.connection import connect
from gate_opt.database.store import open_published
from gate_opt.flows.advise import advise
from gate_opt.flows.study import study
from gate_opt.report.page import write_report
from gate_opt.report.queries import shown_day
from gate_opt.report.trends import write_trends
from tests.planning.operations.desk import Desk, day, moment
from tests.report import odd_airport as odd
from tests.solved import SAMPLE_DAY

SECOND_DAY = SAMPLE_DAY + timedelta(days=1)


@pytest.fixture
def visit(browser):
    """Opens a file at laptop width. Any console message or other request fails the test."""
    trouble, pages = [], []

    def open_page(file, **options):
        page = browser.new_page(viewport={"width": 1366, "height": 768}, **options)
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("request", lambda r: r.url == file.as_uri() or trouble.append(r.url))
        page.goto(file.as_uri())
        pages.append(page)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert trouble == []


@pytest.fixture(scope="module")
def sample_page(sample_db, tmp_path_factory):
    return write_report(sample_db, "DEMO", SECOND_DAY, tmp_path_factory.mktemp("page"))


@pytest.fixture(scope="module")
def odd_page(replanned_db, tmp_path_factory):
    return write_report(replanned_db, odd.AIRPORT, odd.DAY, tmp_path_factory.mktemp("page"))


def bar(page, position):
    return page.locator(f'.turn[data-turn="{position}"]')


def ticks(page):
    return page.locator(".axis").first.locator("span").all_inner_texts()


def test_each_stay_has_a_bar_at_its_gate_and_time_even_without_the_script(
    visit, sample_page, sample_db
):
    with open_published(sample_db) as connection:
        day = shown_day(connection, "DEMO", SECOND_DAY)
    page = visit(sample_page, java_script_enabled=False)
    drawn = page.eval_on_selector_all(
        ".turn",
        """bars => bars.map(bar => {
            const [box, track] = [bar, bar.parentNode].map(e => e.getBoundingClientRect());
            const minute = x => (x - track.left) / track.width * 1500;
            return [+bar.dataset.turn, bar.closest("tr").cells[0].title || null,
                minute(box.left), minute(box.right), getComputedStyle(bar).backgroundImage];
        })""",
    )
    shown = [each for each in day.stays if each.stay.end >= day.bounds[0]]
    drawn.sort(key=lambda row: (row[0], row[2]))
    assert {row[0] for row in drawn} == set(range(day.kpis["turns"]))
    colours = set()
    for (i, gate_id, start, end, colour), each in zip(drawn, shown, strict=True):
        assert (i, gate_id) == (each.turn_index, each.stay.gate_id)
        assert start == pytest.approx(max(0, day.minute(each.stay.start)), abs=1)
        assert end == pytest.approx(min(1500, day.minute(each.stay.end)), abs=3)
        colours.add((each.stay.turn.category, colour))
    assert len(colours) == len(dict(colours)) == len({colour for _, colour in colours})
    assert page.locator(".turn.carried").count() == len(day.problem.carried_over) > 0
    assert page.locator("#temporary tbody tr").count() == day.kpis["temporary"] > 0
    assert page.locator(".usage li").count() == len(day.problem.gates)
    assert page.locator("#search path.seed").count() == 2
    assert "A better plan may exist" in page.inner_text(".verdict")


def test_labels_are_whole_and_nothing_is_wider_than_the_screen_or_the_paper(visit, sample_page):
    page = visit(sample_page)
    labels = """labels => labels.map(label => {
        const [box, room] = [label, label.parentNode].map(e => e.getBoundingClientRect());
        if (box.top >= room.bottom - 1) return "hidden";
        return box.right <= room.right + 1 ? "whole" : "cut";
    })"""
    past_the_edge = """() => [...document.querySelectorAll("main :not(.span b)")].filter(
        e => e.getBoundingClientRect().right > document.documentElement.clientWidth + 3).length"""
    for media, width in (("screen", 1366), ("print", 1047)):  # A4 landscape within its margins
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 768})
        seen = Counter(page.eval_on_selector_all(".turn .in b", labels))
        assert seen["cut"] == 0
        assert seen["whole"] > 0.95 * seen.total()
        assert page.evaluate(past_the_edge) == 0
    assert not page.is_visible("#find")


def test_ids_stay_text_in_bars_cards_and_tables(visit, odd_page):
    page = visit(odd_page)
    for i, (turn_id, gate_id) in enumerate(odd.PLAN[1:6], 1):
        assert bar(page, i).inner_text() == turn_id
        bar(page, i).hover()
        assert page.inner_text("#card h4") == turn_id
        assert page.inner_text("#card dd").startswith(gate_id or "Temporary")
    assert f"T2 by {odd.SCRIPT}" in page.inner_text("#temporary")
    assert page.inner_text("h1").startswith(odd.AIRPORT)
    assert page.locator("h3").first.inner_text().startswith("Terminal <i>A")
    assert page.locator("script").count() == 2


def test_hover_tells_of_carried_moved_and_temporary_turns(visit, odd_page):
    page = visit(odd_page)
    expected = {
        0: "Carried over",
        7: "No gate accepts departure type I",
        8: "moved it from gate T2",
    }
    for i, words in expected.items():
        bar(page, i).hover()
        assert words in page.inner_text("#card")
    assert "18:00 · XX7" in page.inner_text("#card")
    assert page.locator(".turn.moved").get_attribute("data-turn") == "8"
    assert page.locator(".track .closed").count() == 2
    assert page.locator(".hold").count() == 1
    assert "given the 5 aircraft already on the ground" in page.inner_text(".verdict")
    assert page.locator("tr.idle th").all_inner_texts() == ["T1"]
    page.hover("h1")
    assert not page.is_visible("#card")


def test_search_finds_flights_turns_and_gates(visit, odd_page):
    page = visit(odd_page)

    def find(query):
        page.fill("#find", query)
        return page.eval_on_selector_all(".match", "all => all.map(e => +e.dataset.turn).sort()")

    assert find("xx 8") == [8]
    assert page.locator(".turn.dimmed").count() == len(odd.PLAN) - 1
    assert "XX8" in page.inner_text("#card")
    assert find("t10") == [2, 8]
    assert find("</scr") == [1]
    assert find(odd.CHINESE) == [5]
    assert find("007") == [0, 8]
    page.press("#find", "Enter")
    assert page.inner_text("#found").startswith("2 of 2")
    assert page.get_attribute(".current", "data-turn") == "8"
    assert find("nowhere") == []
    assert page.inner_text("#found") == "Nothing found"
    find("")
    assert page.locator(".dimmed").count() == 0
    page.click(".legend button:has-text('DDW')")
    assert page.locator(".turn:not(.dimmed)").count() == 2
    page.click("#temporary a:has-text('@far')")
    assert page.inner_text("#card h4") == "@far"


def test_zoom_follows_elapsed_time_on_a_day_of_25_hours(visit, odd_page):
    page = visit(odd_page)
    assert ticks(page)[:3] == ["00:00", "02:00", "03:00"]  # two hours apart
    whole_day = bar(page, 1).bounding_box()
    page.click("#zoom-in")
    assert bar(page, 1).bounding_box()["width"] == pytest.approx(2 * whole_day["width"], abs=1)
    page.click("#whole-day")

    track = page.locator(".track").first.bounding_box()
    page.mouse.move(track["x"] + 1, track["y"] + 5)
    page.mouse.down()
    page.mouse.move(track["x"] + track["width"] * 10 / 26, track["y"] + 5)
    page.mouse.up()
    assert ticks(page)[:4] == ["01:00", "02:00", "02:00", "03:00"]
    page.fill("#find", "XX7")  # out of the window, which must follow
    assert "18:00" in ticks(page)


def test_the_trends_page(visit, odd_db, tmp_path):
    page = visit(write_trends(odd_db, odd.AIRPORT, odd.EVE - timedelta(days=2), None, tmp_path))
    assert page.inner_text(".lead") == "8 of 10 turns placed, 2 need temporary stands."
    assert "2026-10-22 to 2026-10-23" in page.inner_text(".warnings")
    assert page.locator("#trends svg").count() == 9
    assert page.locator("#trends figure").filter(has_text="Turns without a gate").locator(
        ".short title"
    ).all_text_contents() == [
        "Sat 24 Oct 2026: 0",
        "Sun 25 Oct 2026: 2",
    ]
    assert page.locator("#worst tbody th").all_inner_texts() == ["Sunday 25 October 2026"]
    first = page.locator("#categories tbody tr").first.inner_text().split()
    assert first == ["DDN", "1", "7", "85.7%", "0", "1", "10:00"]


def test_the_trends_page_has_pier_service_by_airline_and_terminal_and_the_peak_need(
    visit, tmp_path
):
    desk = Desk(tmp_path)
    desk.stands("gate_id,terminal,kind\nG1,A,contact\nR1,A,remote\n")
    times = [(8, 10, "AA", 300), (9, 11, "BB", 100), (10.75, 12, "BB", 200)]
    rows = [f"t{a},{moment(a)},{moment(d)},{airline},{n}\n" for a, d, airline, n in times]
    header = "turn_id,arrival_time,departure_time,airline,passengers\n"
    (tmp_path / "schedule" / "day.csv").write_text(header + "".join(rows))

    def trends(**settings):
        desk.solve_exactly()
        desk.plan(0, weights={"bussed": 0.1}, **settings)
        return visit(write_trends(desk.db, "T", None, None, tmp_path))

    page = trends()
    assert [row.split() for row in page.locator("#pier tbody tr").all_inner_texts()] == [
        ["BB", "2", "300", "66.7%"],
        ["AA", "1", "300", "100%"],
        ["A", "3", "600", "83.3%"],
    ]
    assert page.inner_text(".figure:has-text('Peak need') b") == "2"
    assert trends(buffer_minutes=60).inner_text(".figure:has-text('Peak need') b") == "3"


def test_the_pages_of_a_study_and_of_advice(visit, tmp_path):
    desk = Desk(tmp_path, gates=2)
    desk.solve_exactly()
    desk.file(0, ("a", 8, 10), ("b", 8, 10), ("c", 9, 11))
    (file := tmp_path / "s.toml").write_text(f"[scenarios.'{odd.SCRIPT}']\ngrowth = 1\n")
    page = visit(desk.run(study, file).report)
    rows = [row.split("\t") for row in page.locator("#headline tbody tr").all_inner_texts()]
    assert [row[:5] for row in rows] == [
        ["base", "as the files and settings are", "3", "1", ""],
        [odd.SCRIPT, "growth = 1 (synthetic traffic)", "6", "4", "+3"],
    ]
    assert "Every planned day is proven optimal" in page.inner_text(".verdict")
    assert "Grown traffic is synthetic" in page.inner_text("#headline")
    assert "09:00 to 10:30\t1 h 30 min\tup to 1" in page.inner_text("#scenario-1")

    page = visit(desk.run(advise, add=2).report)
    assert (
        page.inner_text(".lead") == "1 more stand would leave no turn without a gate, instead of 1."
    )
    assert "Every answer is proven" in page.inner_text(".verdict")
    rows = [row.split("\t") for row in page.locator("#additions tbody tr").all_inner_texts()]
    assert [row[:4] for row in rows] == [["1", "1 like G1", "0", "1"], ["2", "2 like G1", "0", "0"]]


def test_a_long_range_is_drawn_as_weekly_means_that_break_at_missing_days(visit, odd_db, tmp_path):
    db = shutil.copyfile(odd_db, tmp_path / "long.duckdb")
    with connect(db) as connection:  # the second day again for ten weeks, but for one day
        connection.execute(
            """INSERT INTO kpis SELECT kpis.* REPLACE (plan_date + n::INT AS plan_date,
                n % 7 AS temporary)
            FROM kpis, range(1, 71) AS later(n) WHERE plan_date = ? AND n <> 30""",
            [odd.DAY],
        )
        connection.execute(
            """INSERT INTO category_summary SELECT c.* REPLACE (k.plan_date AS plan_date)
            FROM category_summary c JOIN kpis k USING (run_id) WHERE k.plan_date > c.plan_date"""
        )
    chart = visit(write_trends(db, odd.AIRPORT, None, None, tmp_path)).locator("#trends svg").first
    assert chart.locator(".dot").count() == 71
    assert chart.locator(".line").count() == 2
    assert chart.locator(".line").last.evaluate("line => line.getBBox().height") == 0


def test_an_aircraft_on_a_split_stand_lies_across_its_parts(visit, tmp_path):
    desk = Desk(tmp_path)
    desk.stands("gate_id,part_of\n20,\n20L,20\n20R,20\n21,\n")
    desk.file(0, ("whole", 6, 9), ("a", 10, 12))
    desk.plan(0)
    desk.replan(0, 0, changes="turn_id,gate_id\nwhole,20\na,20R")
    page = visit(write_report(desk.db, "T", day(0), tmp_path))
    rows = page.locator(".gantt tbody tr")
    assert rows.locator("th").all_inner_texts() == ["20L", "20R", "21"]
    assert page.locator(".gantt tr.idle").count() == 1
    left, right, whole = (each.bounding_box() for each in (rows.nth(0), rows.nth(1), bar(page, 0)))
    assert whole["y"] == pytest.approx(left["y"], abs=4)
    assert whole["y"] + whole["height"] == pytest.approx(right["y"] + right["height"], abs=4)
    page.locator("#plan").scroll_into_view_if_needed()
    bar(page, 0).hover(position={"x": 20, "y": whole["height"] - 4})
    assert page.locator("#card h4").inner_text() == "whole"

"""The pages in a real Chromium."""

import re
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
    """Opens a file. Any console message or other request fails the test."""
    trouble, pages = [], []

    def open_page(file, width=1366, height=768, **options):
        page = browser.new_page(viewport={"width": width, "height": height}, **options)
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


@pytest.fixture(scope="module")
def live_page(tmp_path_factory):
    """A day of one category after four re-plans, and a fifth that was undone."""
    desk = Desk(tmp_path_factory.mktemp("live"))
    desk.stands("gate_id,part_of\n20,\n20L,20\n20R,20\nS20,\nS21,\nS22,\n412,\n")
    turns = [
        ("3412", 13, 16, "LH0400", "LH0401", "S20"),
        ("whole", 6, 9, "BA1", "BA2", "20"),
        ("part", 21, 22, "BA3", "BA4", "20L"),
        ("long", 5, 20, "LH7", "LH8", "S21"),
        ("gone", 18, 19, "BA5", "BA6", "20R"),
    ]
    rows = [",".join(map(str, (n, moment(a), moment(d), *rest))) for n, a, d, *rest in turns]
    header = "turn_id,arrival_time,departure_time,arrival_flight,departure_flight,pinned_gate"
    (desk.folder / "schedule" / "day.csv").write_text("\n".join([header, *rows]))
    desk.plan(0)
    header = "turn_id,ETA,gate_id,tow_time,status,pinned,note\n"
    desk.replan(0, 10, changes=f"{header}3412,13:41,,,,,fog\nlong,,20R,19:50,,,")
    desk.replan(0, 11, changes=f"{header}3412,,S22,,,,<b>bridge\ngone,,,,Cancelled,,crew")
    desk.replan(0, 12, changes=f"{header}long,,,,,no,\nwhole,,,,,,checked")
    desk.replan(0, 12.5, changes=f"{header}long,,S20,17:00,,,")
    desk.replan(0, 12.75, changes=f"{header}part,21:15,,,,,a slip")
    desk.undo(0)
    return write_report(desk.db, "T", day(0), desk.folder)


def cells(page, section):
    rows = page.locator(f"{section} tbody tr")
    return rows.evaluate_all("rows => rows.map(row => [...row.cells].map(c => c.textContent))")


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
        8: "13:00 · Stand · was T2 · now T10",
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
    assert [row[:7] for row in rows] == [
        ["base", "as the files and settings are", "3", "1", "", "1", ""],
        [odd.SCRIPT, "growth = 1 (synthetic traffic)", "6", "4", "+3", "4", "+3"],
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
    assert [row[:3] for row in rows] == [["1", "1 like G1", "0"], ["2", "2 like G1", "0"]]
    assert "G1\tcontact stand" in page.inner_text("#key")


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


def test_the_log_has_every_change_since_the_first_plan_and_the_chart_the_clock(visit, live_page):
    page = visit(live_page)
    assert [[row[0], row[1], *row[3:]] for row in cells(page, "#changes")] == [
        ["12:30", "LH8", "Departure stand", "S21", "S20", ""],
        ["12:30", "LH7 → LH8", "Tow added", "", "17:00, S21 to S20", ""],
        ["12:00", "LH8", "Departure stand", "20R", "S21", ""],
        ["12:00", "LH7 → LH8", "Tow dropped", "19:50, S21 to 20R", "", ""],
        ["12:00", "LH7 → LH8", "Pinned gate", "S21", "", ""],
        ["12:00", "BA1 → BA2", "Note", "", "", "checked"],
        ["11:00", "LH0400 → LH0401", "Stand", "S20", "S22", "fog; <b>bridge"],
        ["11:00", "LH0400 → LH0401", "Pinned gate", "S20", "S22", "fog; <b>bridge"],
        ["11:00", "BA5 → BA6", "Cancelled", "18:00-19:00 at 20R", "", "crew"],
        ["10:00", "LH8", "Departure stand", "S21", "20R", ""],
        ["10:00", "LH7 → LH8", "Tow added", "", "19:50, S21 to 20R", ""],
        ["10:00", "LH0400", "Arrival time", "13:00", "13:41", "fog"],
    ]
    assert page.locator(".turn.moved").count() == 3
    line, track = (page.locator(name).first.bounding_box() for name in (".span.now", ".track"))
    assert (line["x"] - track["x"]) / track["width"] * 25 == pytest.approx(12.5, abs=0.05)
    assert "The day's clock, 12:30" in page.inner_text("#plan")
    page.click("#changes a:has-text('3412')")
    assert "10:00 · Arrival time · was 13:00 · now 13:41" in page.inner_text("#card")


@pytest.mark.parametrize("width", [1366, 390])
def test_a_search_knows_stands_and_flight_numbers_and_keeps_what_it_found(visit, live_page, width):
    page = visit(live_page, width)

    def find(query):
        page.fill("#find", query)
        return page.locator("#matches button").all_inner_texts()

    assert (find("412"), page.inner_text("#found")) == ([], "Stand 412 is idle")
    assert page.inner_text(".sought th") == "412"
    assert page.locator("#found").bounding_box()["width"] > 80
    assert find("20l") == ["06:00-09:00 BA1 → BA2 · 20", "21:00-22:00 BA3 → BA4 · 20L"]
    page.click(".groups button:has-text('BA')")
    assert find("LH400") == find("lh 0400") == find("LH40") != []
    assert page.locator(".turn:not(.dimmed)").count() == 1
    assert page.locator("[aria-pressed=true]").count() == 0

    find("BA3")
    page.press("#find", "Escape")
    for _ in range(4):
        page.keyboard.press("+")
    found, track = (page.locator(name).first.bounding_box() for name in (".current", ".track"))
    assert found["width"] / track["width"] == pytest.approx(16 / 25, abs=0.01)
    seen = [ticks(page)]
    for key in ("ArrowLeft", "ArrowLeft", "-", "ArrowRight", "ArrowRight"):
        page.keyboard.press(key)
        seen.append(page.get_attribute("#plan", "style"))
    assert len(set(seen[1:])) == 5


def test_on_a_phone_no_cell_and_no_card_is_cut_off(visit, live_page, sample_db, tmp_path):
    cut_off = """() => [...document.querySelectorAll("section, .list td, .list tbody th")].filter(
        e => e.getBoundingClientRect().right > innerWidth - 8 || e.scrollWidth > e.clientWidth + 1
    ).map(e => e.textContent)"""
    trends = visit(write_trends(sample_db, "DEMO", None, None, tmp_path), 390)
    page = visit(live_page, 390, 480, has_touch=True)
    assert trends.evaluate(cut_off) == page.evaluate(cut_off) == []
    label = "cell => getComputedStyle(cell, '::before').content"
    assert page.locator("#tows td:text-is('S20')").evaluate(label) == '"To"'
    page.fill("#find", "3412")
    card = page.locator("#card").bounding_box()
    assert card["height"] > 240  # so it fits neither above nor below its bar
    assert 0 <= card["y"] <= 480 - card["height"] and 0 <= card["x"] <= 390 - card["width"]


def test_the_tow_list_prints_alone_under_a_heading_that_each_sheet_repeats(visit, live_page):
    page = visit(live_page)
    page.evaluate("window.print = () => { window.printed = true }; 0")
    page.click("#print-tows")
    page.emulate_media(media="print")
    assert page.evaluate("window.printed")
    banner, headers, tow = page.inner_text("body").strip().splitlines()
    assert re.fullmatch(r"Tows · T · Monday 2 March 2026 · version \w{8}, published .* UTC", banner)
    assert page.inner_text("#tows thead").split() == f"{banner} {headers}".split()
    assert tow.startswith("17:00\t–\tS21\tS20")
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert page.is_visible("#plan")


def test_a_day_of_one_category_is_coloured_by_airline_and_has_no_empty_figures(
    visit, live_page, odd_page
):
    def colours(page):
        fills = "bars => bars.map(bar => getComputedStyle(bar).backgroundImage)"
        return sorted(Counter(page.eval_on_selector_all(".turn", fills)).values())

    page = visit(live_page)
    assert colours(page) == [2, 3]
    page.check("#colour-by [value=category]")
    assert colours(page) == [5]
    assert not {"Cost", "Mean walk"} & set(page.locator(".figure dt").all_text_contents())

    page = visit(odd_page)
    assert colours(page) == [1, 2, 6]
    page.check("#colour-by [value=airline]")
    assert colours(page) == [1, 8]
    page.click(".groups button:has-text('CA')")
    assert page.locator(".turn:not(.dimmed)").count() == 1
    assert {"Cost", "Mean walk"} <= set(page.locator(".figure dt").all_text_contents())


def test_trends_do_not_count_what_the_day_after_does_to_a_night_stop(visit, tmp_path):
    desk = Desk(tmp_path)
    desk.stands("gate_id\nG1\n")
    desk.solve_exactly()
    desk.file(0, ("night", 20, 44))
    desk.file(1, ("a", 30, 31), ("b", 34, 35), ("c", 42.5, 45), ("d", 45.75, 46.5))
    desk.plan(0, tow=True)
    desk.plan(1, tow=True, weights={"tow": 0})
    desk.replan(1, 25, closures=[("G1", 40, 45.5)])
    assert desk.ask("SELECT kind FROM distinct_turns WHERE turn_id = 'night'") == [("temporary",)]
    page = visit(write_trends(desk.db, "T", day(0), day(0), tmp_path))
    assert page.inner_text(".lead").startswith("1 turn placed")
    assert cells(page, "#categories")[0][:2] == ["---", "0"]
    assert not re.search("Cost|Mean walk", page.text_content("main"))


def test_a_stale_day_says_so_on_both_pages(visit, tmp_path):
    desk = Desk(tmp_path)
    desk.solve_exactly()
    desk.file(0, ("night", 20, 32))
    desk.file(1, ("noon", 36, 37))
    desk.backfill(0, 1)
    desk.replan(0, 7, changes="turn_id,gate_id\nnight,G3")
    assert list(desk.stale()) == [1]
    files = [write_report(desk.db, "T", day(1), tmp_path)]
    files.append(write_trends(desk.db, "T", None, None, tmp_path))
    for file in files:
        text = visit(file, 390).inner_text("#headline")
        assert "stale" in text.lower() and "No better plan" not in text

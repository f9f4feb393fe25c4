"""The expected times and places follow from the table in `tests.analysis.scenario`."""

from dataclasses import replace
from datetime import datetime

import polars as pl
import pytest

from tests.analysis import scenario

VAN = 0
ANN, BOB, CAT = range(3)


def with_requests(**columns):
    data = scenario.instance()
    changes = {name: pl.Series(values, dtype=pl.Int32) for name, values in columns.items()}
    return replace(data, requests=data.requests.with_columns(**changes))


def test_the_day_unfolds_as_logged(street, play):
    screen = play(street.run("base"))
    assert screen.counts() == {"idle": 1, "offDuty": 1}
    screen.seek(3475)
    assert screen.text("#clock") == "00:57:55"
    assert screen.counts() == {"empty": 1, "offDuty": 1, "waiting": 1, "walking": 1}
    assert screen.where("vehicle", VAN) == (750, 0)
    assert (screen.where("rider", ANN), screen.where("rider", BOB)) == ((1000, 0), (3000, -50))
    screen.seek(3710)
    assert screen.counts() == {"one": 1, "offDuty": 1, "riding": 1, "waiting": 1, "onFoot": 1}
    assert (screen.where("vehicle", VAN), screen.where("rider", CAT)) == ((2500, 0), (3000, -80))
    assert screen.colour(2500, 0) == "#56b4e9"
    screen.seek(3850)
    assert screen.counts() == {"three": 1, "offDuty": 1, "riding": 2, "rejected": 1}
    assert (screen.colour(3300, 0), screen.colour(2500, 0)) == ("#1c3fa8", "")
    assert screen.colour(0, 0) == "#d6282b"
    screen.seek(5000)
    assert screen.counts() == {"idle": 1, "offDuty": 1, "rejected": 1}
    assert (screen.where("vehicle", VAN), screen.colour(0, 0)) == ((6000, 0), "")


def test_every_vehicle_passes_through_its_logged_stops_without_jumps(town, play):
    run = town.dispatch("town", "moved", rebalance="demand")
    screen = play(run)
    script = """() => {
      const { fleet, tables: { stops, places, vehicles } } = player, found = [];
      vehicles.id.forEach((id, vehicle) => {
        const [first, end] = fleet.stopsOf(vehicle);
        for (let stop = first + 1; stop < end; stop++) {
          const almost = fleet.at(vehicle, stops.arrival[stop] - 1);
          const there = fleet.position(stops.place[stop]);
          const metres = Math.hypot(almost.x - there.x, almost.y - there.y) * settings.metresPerStep;
          found.push([id, places.id[stops.place[stop]], stops.arrival[stop] / 10, metres]);
        }
      });
      return found;
    }"""
    found = screen.page.evaluate(script)
    logged = run.routes().filter(pl.col("sequence") > 0)
    assert {"diversion", "relocation"} < set(logged["kind"])
    assert [tuple(row[:3]) for row in found] == logged.select("vehicle_id", "place", "arrival_s").rows()
    assert max(row[3] for row in found) < 2  # a tenth of a second at the town's top speed is 1.5 m


def test_a_click_shows_a_route_or_a_trip(street, play):
    screen = play(street.run("base"))
    screen.seek(3850)
    assert screen.colour(5500, 0) == ""
    screen.click(3300, 0)
    assert (screen.text("#selected"), screen.text("#about")) == (
        "Vehicle van",
        "Driving, 3 of 4 seats taken.",
    )
    assert screen.text("#steps .next").split("\n") == ["01:07:00", "2 off at p5"]
    assert screen.colour(5500, 0) and not screen.colour(7500, 0)
    screen.page.locator("#steps button").nth(1).click()
    assert screen.text("#clock") == "00:58:20"
    screen.seek(3850)
    screen.click(0, 0)
    assert screen.text("#selected") == "Request crowd"
    assert "Rejected: no vehicle has enough seats" in screen.text("#about")
    screen.click(4000, 1000)
    assert screen.page.locator("#selection").is_hidden()


def test_it_plays_at_the_chosen_speed_and_stops_at_the_end(street, play):
    screen = play(street.run("base"))
    page = screen.page
    page.select_option("#speed", "120")
    page.click("#play")
    two_frames = (
        "() => { player.lastFrame = 0; const was = player.time; player.frame(100); return player.time - was }"
    )
    assert page.evaluate(two_frames) == pytest.approx(120)  # tenths, in a tenth of a second
    page.click("#play")
    assert screen.text("#clock") == screen.text("#clock") != "00:56:00"
    screen.seek(7440)
    page.keyboard.press(" ")
    page.wait_for_function("() => element('clock').textContent === '02:05:00'")
    assert screen.text("#play") == "Play"


def test_pan_and_zoom(street, play):
    screen = play(street.run("base"))
    mouse, box = screen.page.mouse, screen.page.locator("#map").bounding_box()
    start, far = screen.pixel(2000, 0), screen.pixel(3000, 0)
    mouse.move(box["x"] + start["x"], box["y"] + start["y"])
    mouse.down()
    mouse.move(box["x"] + start["x"] + 40, box["y"] + start["y"] - 100)
    mouse.up()
    mouse.wheel(0, -300)
    screen.page.wait_for_function("() => player.streets.drawn.scale > 1.5 * player.view.fittingScale")
    moved = screen.pixel(2000, 0)
    assert (moved["x"], moved["y"]) == pytest.approx((start["x"] + 40, start["y"] - 100), abs=1.5)
    assert screen.pixel(3000, 0)["x"] - moved["x"] == pytest.approx(2 * (far["x"] - start["x"]))
    assert screen.colour(2500, 0, "streets") and not screen.colour(2500, 200, "streets")
    assert screen.text("#scale") == "500 m"
    screen.page.click("#zoom-fit")
    assert screen.pixel(2000, 0) == start


def test_ids_names_and_the_credit_stay_text(db, play):
    markup = '</script><b id="made">{{ 1 }} é & "<!--'
    data = scenario.instance()
    network = replace(
        data.network, credit=markup, places=data.network.places.with_columns(name=pl.lit(markup))
    )
    vehicles = data.vehicles.with_columns(source_id=pl.Series([markup, "other"]))
    data = replace(data, network=network, vehicles=vehicles, time_zero=datetime(2024, 2, 29))
    screen = play(scenario.dispatched(db, data, "<i>run"))
    screen.page.fill("#wanted", markup)
    screen.page.keyboard.press("Enter")
    assert (screen.text("#selected"), screen.text("#credit")) == (f"Vehicle {markup}", markup)
    assert f"1 on at {markup} (p1)" in screen.text("#steps")
    assert (screen.text("h1"), screen.text("#day")) == ("<i>run", "2024-02-29")
    assert screen.page.locator("#made, i").count() == 0


def test_a_network_without_longitudes_plays_too(db, play):
    screen = play(scenario.dispatched(db, scenario.without("lon", "lat")))
    screen.seek(3475)
    assert screen.where("vehicle", VAN) == (750, 0)


def test_a_vehicle_slows_down_where_the_traffic_thickens(db, play):
    traffic = pl.DataFrame({"time_ds": [0, 34_500], "factor": [1.0, 4.0]})
    screen = play(scenario.dispatched(db, replace(scenario.instance(), traffic=traffic)))
    for seconds, metres, factor in ((3425, 250, 1), (3450, 500, 4), (3490, 600, 4)):
        screen.seek(seconds)
        assert screen.where("vehicle", VAN) == (metres, 0)
        assert f"{factor}.00" in screen.text("#traffic")


def test_a_vehicle_idles_before_a_booking(db, play):
    data = with_requests(booked_at_ds=[34_000, 34_500, 37_000, 38_000, 50_000], origin=[1, 9, 9, 0, 4])
    screen = play(scenario.dispatched(db, data))
    screen.seek(7000)  # it leaves place 6 at 7040, to be at 4 a stop time before 7300
    assert screen.counts() == {"idle": 1, "offDuty": 1, "rejected": 1, "booked": 1}
    assert (screen.where("vehicle", VAN), screen.where("rider", 4)) == ((6000, 0), (4000, 0))
    screen.seek(7090)
    assert screen.where("vehicle", VAN) == (5500, 0)


def test_a_rider_who_cancels_stops_waiting(db, play):
    screen = play(scenario.dispatched(db, with_requests(cancelled_at_ds=[None, 36_000, None, None, None])))
    screen.seek(3590)
    assert screen.counts() == {"one": 1, "offDuty": 1, "riding": 1, "waiting": 1}
    screen.seek(3610)
    assert screen.counts() == {"one": 1, "offDuty": 1, "riding": 1, "cancelled": 1}
    screen.click(3000, 0)
    assert screen.text("#steps .next, #steps li:last-child").split("\n") == ["01:00:00", "cancels"]


def test_a_relocation_has_its_own_colour(db, play):
    screen = play(scenario.dispatched(db, rebalance="depot"))
    screen.seek(4650)  # it was sent home from place 6 by the round at 4200 or 4500
    assert screen.counts()["relocating"] == 1
    assert screen.colour(*screen.where("vehicle", VAN)) == "#d45fa8"


def test_a_window_begins_in_the_middle_of_things(street, play):
    screen = play(street.run("base"), start="1:04:10", end=4000)
    assert screen.text("#clock") == "01:04:10"
    assert screen.counts() == {"three": 1, "offDuty": 1, "riding": 2}
    assert screen.where("vehicle", VAN) == (3300, 0)
    assert "eve" not in screen.page.evaluate("player.tables.riders.id")


def test_a_run_without_vehicles_plays(db, play):
    screen = play(scenario.dispatched(db, fleet_size=0))
    screen.seek(3500)
    assert screen.counts() == {"onFoot": 2}

import pytest

from tests.importers import samples
from tests.importers.reading import reasons, told, trips, walks

FILES = {
    "network": samples.MATSIM_NETWORK,
    "requests": samples.MATSIM_PLANS,
    "vehicles": samples.MATSIM_FLEET,
}


def plans(*steps, root="population"):
    people = "".join(f'<person id="p{n}"><plan>{plan}</plan></person>\n' for n, plan in enumerate(steps))
    return FILES | {"requests": f"<{root}>\n{people}</{root}>"}


def trip(origin='link="12"', mode="drt"):
    return f'<act type="h" {origin} end_time="8:00"/><leg mode="{mode}"/><act type="w" link="34"/>'


def test_places_are_the_connected_car_links(load):
    data = load(**FILES)
    places = dict(data.network.places["source_id", "through_ds"].rows())
    assert places == {f"{a}{b}": 200 for a, b in samples.SIDES} | {"fast": 100}
    assert data.network.crs == "EPSG:25832"
    assert ("2", "4") not in walks(data)
    assert len(data.network.footprints) == 8


def test_legs_of_the_selected_plan_become_requests(load):
    assert trips(load(**FILES)) == [
        ("ann", 7 * 3600, "12", "34"),
        ("ann#2", 15 * 3600 + 600, "34", "12"),
        ("bob", 26 * 3600, "12", "41"),
    ]
    assert trips(load(**FILES, mode="car")) == [("ann", 25.5 * 3600, "12", "23")]


def test_the_fleet_and_the_stops(load):
    data = load(**FILES, stops=samples.MATSIM_STOPS)
    assert data.vehicles.rows() == [(0, 0, 8, 36_000, 1_080_000, "big"), (1, 2, 4, 0, 864_000, "plain")]
    assert data.designated_stops.rows() == [(2, "north"), (0, "south")]
    assert "4 seats (--seats) for 1" in told(data)


def test_the_mode_is_never_guessed(load, refusal):
    assert "several on-demand modes" in refusal(**plans(trip(), trip(mode="taxi")))
    assert "no on-demand mode; choose with --mode among its legs: 'car' (1)" in refusal(
        **plans(trip(mode="car"))
    )
    assert "took all rows" in told(load(mode="drt"))
    assert "no legs of the mode 'boat'" in refusal(**FILES, mode="boat")
    assert len(load(**plans(trip(), trip(mode="drt_walk"), root="plans")).requests) == 1


def test_links_that_are_closed_or_dropped(load):
    no_time = trip().replace(' end_time="8:00"', "")
    with_position = trip('link="tram" x="500205" y="5500190"')
    files = plans(trip('link="tram"'), trip('link="exit"'), no_time, with_position, trip(), trip())
    files["vehicles"] = samples.MATSIM_FLEET.replace('start_link="34"', 'start_link="tram"')
    data = load(**files)
    assert reasons(data) == {
        "p0": "the origin is on a link closed to cars (tram)",
        "p1": "the origin is on a part of the network that was dropped as not connected (exit)",
        "p2": "the time is missing",
        "plain": "the start is on a link closed to cars (tram)",
    }
    assert data.set_aside["row"].to_list() == [2, 3, 4, 2]
    assert trips(data)[0] == ("p3", 8 * 3600, "23", "34")


def test_plans_may_state_another_system(load):
    files = plans(trip('x="9.0027" y="49.6525"'))
    stated = '<attributes><attribute name="coordinateReferenceSystem">WGS84</attribute></attributes>'
    files["requests"] = files["requests"].replace("\n", stated, 1)
    assert trips(load(**files))[0][2] == "12"


@pytest.mark.parametrize(
    ("stated", "crs"), [("WGS84_UTM32N", "EPSG:32632"), ("Atlantis", None), ("Mars", None)]
)
def test_names_of_coordinate_systems(load, stated, crs):
    network = load(**FILES | {"network": samples.MATSIM_NETWORK.replace("EPSG:25832", stated)}).network
    assert network.crs == crs
    assert network.road_vertices["lon"].has_nulls() == (crs is None)


def test_a_network_without_car_links_is_refused(refusal):
    network = '<network><links><link id="a" modes="pt"/></links></network>'
    assert "allows the mode car" in refusal(**FILES | {"network": network})

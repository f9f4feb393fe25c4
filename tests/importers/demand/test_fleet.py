import io
import zipfile
from collections import Counter

import pytest

from karri import KarriError
from karri.importers import read_instance
from tests.importers import samples
from tests.importers.reading import reasons, seconds, shifts, warned

MATSIM = {"network": samples.MATSIM_NETWORK, "requests": samples.MATSIM_PLANS}
GTFS = """stop_id,stop_name,stop_lon,stop_lat,location_type
hall,Station hall,8,50,1
bay,Bay A,8.0028,50,0
door,Side door,8,50.0018,2
x,Next town,8.3,50,
y,Far town,9.3,50,
"""


def test_every_start_of_a_counted_fleet_follows_the_demand(load):
    table = "time,origin,destination\n" + "0,1,3\n" * 6 + "0,2,3\n" * 3 + "0,4,3\n"
    fleet = load(requests=table, vehicles=50, seats=6).vehicles
    for size in (10, 20, 50):
        at = Counter(fleet["place"][:size])
        assert all(abs(at[place] - share * size) <= 1.5 for place, share in enumerate((0.6, 0.3, 0, 0.1)))
    assert load(requests=table, vehicles=20, seats=6).vehicles.equals(fleet[:20])
    assert not load(requests=table, vehicles=50, seats=6, seed=1).vehicles.equals(fleet)
    assert set(fleet["seats"]) == {6}


@pytest.mark.parametrize("count", [0, -3, 2.5, True, 10**9])
def test_impossible_counts(refusal, count):
    assert "the number of vehicles must be a whole number" in refusal(vehicles=count)


def test_a_feeds_stations_and_far_stops_are_set_aside(load, refusal):
    with zipfile.ZipFile(feed := io.BytesIO(), "w") as archive:
        archive.writestr("stops.txt", GTFS)
        archive.writestr("routes.txt", "route_id\n1\n")
    for stops in (GTFS, feed.getvalue()):
        data = load(stops=stops)
        assert (data.designated_stops.rows(), data.stop_names.rows()) == ([(1, "bay")], [(1, "Bay A")])
        assert list(reasons(data)) == ["hall", "door", "x", "y"]
    assert "from any street" in refusal(stops="lon,lat\n8.3,50\n")


def test_matsim_capacities_with_dimensions(load):
    data = load(**MATSIM, vehicles=samples.MATSIM_FLEET.replace('"8.0"', '"wheelchairs=1, passengers=7"'))
    assert data.vehicles["seats"].to_list() == [7, 4]
    assert "ignored wheelchairs" in warned(data)


def test_matsim_vehicle_definitions(load, refusal):
    def vehicle(name, **values):
        attributes = "".join(f'<attribute name="{key}">{value}</attribute>' for key, value in values.items())
        return f'<vehicle id="{name}" type="minibus"><attributes>{attributes}</attributes></vehicle>'

    def fleet(*vehicles):
        kind = '<vehicleType id="minibus"><capacity seats="9"/></vehicleType>'
        return f"<vehicleDefinitions>{kind}{''.join(vehicles)}</vehicleDefinitions>"

    ours = vehicle("ours", dvrpMode="drt", startLink="34", serviceBeginTime=3600.0, serviceEndTime=108_000.0)
    data = load(
        **MATSIM, vehicles=fleet(ours, vehicle("cab", dvrpMode="taxi", startLink="12"), vehicle("car"))
    )
    assert (data.vehicles["source_id", "seats"].rows(), shifts(data)) == ([("ours", 9)], [(1, 30)])
    assert list(reasons(data)) == ["cab", "car"]
    assert "startLink" in refusal(**MATSIM, vehicles=fleet(vehicle("car")))


def plans(*plans, crs=""):
    people = "".join(f'<person id="p{n}"><plan>{plan}</plan></person>' for n, plan in enumerate(plans))
    stated = f'<attributes><attribute name="coordinateReferenceSystem">{crs}</attribute></attributes>'
    return MATSIM | {"vehicles": 1, "requests": f"<population>{stated * bool(crs)}{people}</population>"}


def errand(first_leg="", second_leg="", where='link="34"'):
    return (
        f'<act type="h" link="12" end_time="8:00"/><leg mode="bike" {first_leg}/><act type="s" {where} '
        f'max_dur="2:00"/><leg mode="drt" {second_leg}/><act type="h" link="12"/>'
    )


def test_an_activitys_duration_counts_from_the_arrival(load):
    data = load(
        **plans(errand(), errand('trav_time="0:30"', 'dep_time="5:00"'), errand("", 'dep_time="11:00"'))
    )
    assert seconds(data) == [10 * 3600, 10.5 * 3600, 11 * 3600]
    assert "not routed, so 1 request" in warned(data)


def test_a_facility_alone_is_named_as_the_cause(load):
    data = load(**plans(errand(), errand(where='facility="shop7"')))
    assert "names only a facility" in reasons(data)["p1"]


def test_a_flag_stands_in_for_an_unknown_system(load, refusal):
    files = plans(errand(where='x="500190" y="5500000"'), crs="Our own grid")
    assert "--points-crs" in refusal(**files)
    assert len(load(**files, points_crs="EPSG:25832").requests) == 1


def test_a_column_that_one_import_ignores_is_there_for_the_next(load):
    def booked(when):
        booking = f'<attribute name="prebooking:submissionTime:drt">{when}</attribute>'
        home = f'<act type="h" link="12" end_time="8:00"><attributes>{booking}</attributes></act>'
        return load(**plans(f'{home}<leg mode="drt"/><act type="w" link="34"/>'))

    assert "holds only words" in warned(booked("soon"))
    assert seconds(booked(3600), "booked_at") == [3600]


def test_a_garbled_count_of_vehicles_is_refused():
    with pytest.raises(KarriError, match="--5: no such file"):
        read_instance(network="unread", requests=None, vehicles="--5")

import pytest

from karri.model import limits
from tests.importers import samples
from tests.importers.reading import reasons, told, trips

UNKNOWN_PLACE = samples.REQUESTS + "\nd,40,1,99\n"


def test_an_unusable_row_is_set_aside_with_its_row_and_reason(load):
    data = load(requests=UNKNOWN_PLACE)
    reason = "the destination is not the id of a node of the network"
    assert data.set_aside.rows() == [("requests", "requests", 6, "d", f"{reason} (99)")]
    assert data.warnings == (f"requests: set aside row 6: {reason} ('99')",)
    assert "Requests: 4 read, 3 kept, 1 set aside." in data.notes


def test_strict_refuses_it(refusal):
    assert refusal(requests=UNKNOWN_PLACE, strict=True).startswith("requests, row 6: the destination is not")


def test_mostly_unusable_rows_are_refused_with_the_usual_cause(refusal):
    message = refusal(requests="time,origin,destination\nsoon,1,2\n5,77,2\n6,78,2\n7,1,2\n")
    assert "3 of 4 rows are unusable, most like row 3: the origin is not the id of a node" in message


def test_equal_times_keep_their_order_when_sorted(load):
    rows = "".join(f"{9 - row % 2},1,2\n" for row in range(40))
    ids = [int(trip[0]) for trip in trips(load(requests="time,origin,destination\n" + rows))]
    assert ids == [*range(1, 40, 2), *range(0, 40, 2)]


def test_the_first_of_duplicate_ids_is_kept(load):
    data = load(requests=samples.REQUESTS + "a,5,2,3\n", vehicles=samples.VEHICLES + "v,2,4,0,10\n")
    assert reasons(data) == {"a": "duplicate id (a)", "v": "duplicate id (v)"}
    assert trips(data) == trips(load())


@pytest.mark.parametrize("party", ["0", "1.5", "-1", "many", "10001"])
def test_impossible_parties_are_set_aside(load, party):
    data = load(requests=f"id,time,from,to,riders\na,1,1,2,\nb,1,1,2,{party}\n")
    assert data.requests["party"].to_list() == [1]
    assert reasons(data)["b"].startswith("riders is not a")


def test_requests_that_no_vehicle_can_take_are_kept_with_a_warning(load):
    data = load(requests="time,from,to,riders\n1,1,2,5\n31:00,1,2,1\n")
    assert len(data.requests) == 2
    assert "1 request with a party larger than any vehicle (4 seats)" in told(data)
    assert "1 request with a time after the last shift ends" in told(data)


def test_requests_long_before_the_first_shift_are_kept_with_a_warning(load):
    data = load(requests="time,from,to\n4:59,1,2\n5:00,1,2\n", vehicles="place,shift_start\n1,6:00\n2,7:00\n")
    assert len(data.requests) == 2
    assert "1 request with a time over an hour before the first shift will walk or wait" in told(data)


def test_a_walking_limit_in_metres_becomes_a_time(load):
    data = load(requests="time,from,to,max_walk_m\n1,1,2,125\n2,1,2,\n")
    assert data.requests["max_walk_ds"].to_list() == [1000, None]


def test_a_fleet_without_seats_or_shifts_gets_stated_defaults(load):
    data = load(vehicles="node,shift_end\n2,inf\n", seats=6)
    assert data.vehicles.rows() == [(0, 1, 6, 0, limits.MAX_SHIFT_END_DS, "0")]
    assert "assumed: 6 seats (--seats), shifts from 0:00, shifts without end" in told(data)


def test_a_shift_that_ends_before_it_starts_is_set_aside(load):
    data = load(vehicles=samples.VEHICLES + "night,1,4,79200,21600\n")
    assert reasons(data)["night"].startswith("the shift ends before it starts")


def test_there_may_be_no_requests_but_must_be_vehicles(load, refusal):
    assert load(requests="time,origin,destination\n").requests.is_empty()
    assert load(requests=None).requests.is_empty()
    assert refusal(vehicles="id,node\n") == "vehicles: has no vehicles"


def test_designated_stops_from_a_table(load):
    data = load(stops="stop_id,stop_name,stop_lat,stop_lon\ns,Market,50.0018,8.0027\n")
    assert data.designated_stops.rows() == [(2, "s")]

import pytest

from tests.importers import samples
from tests.importers.reading import reasons, requests_with, seconds, told, warned

H = 3600


def bookings(data):
    columns = [seconds(data, name) for name in ("booked_at", "time", "arrive_by", "cancelled_at")]
    return list(zip(data.requests["source_id"], *columns, strict=True))


@pytest.mark.parametrize(
    "header",
    [
        "booked_at,time,arrive_by,cancelled_at",
        "Booking Time,Departure Time,Latest Arrival,Canceled At",
        "reservation_time,pickup_time,latest_dropoff_time,cancellation_time",
        "booked_at_s,request_time_s,arrive_by_s,cancelled_at_s",
    ],
)
def test_requests_are_numbered_as_they_were_booked(load, header):
    data = load(requests=requests_with(header, ",8:00,,", "7:00,9:00,10:00,8:30", ",,11:00,", "7:00,,12:00,"))
    assert bookings(data) == [
        ("2", 0, None, 11 * H, None),
        ("1", 7 * H, 9 * H, 10 * H, 8.5 * H),
        ("3", 7 * H, None, 12 * H, None),
        ("0", None, 8 * H, None, None),
    ]
    assert "1 ahead of their time, 3 with arrive_by, 1 cancelled" in told(data)


def test_an_arrival_time_is_enough(load):
    assert bookings(load(requests=requests_with("arrive_by", "9:00"))) == [("0", 0, None, 9 * H, None)]


def test_contradictions_are_set_aside_with_their_cause(load):
    rows = ["9:01,9:00,,", ",9:00,8:59,", "9:00,,8:00,", "8:00,9:00,,7:59", ",9:00,,8:00", "soon,9:00,,"]
    data = load(
        requests=requests_with("booked_at,time,arrive_by,cancelled_at", *rows, *["9:00,9:00,9:00,9:00"] * 6)
    )
    assert list(reasons(data).values()) == [
        "booked after its time (9:01)",
        "due before it can leave (8:59)",
        "due before it can leave (8:00)",
        "cancelled before it was booked (7:59)",
        "cancelled before it was booked (8:00)",
        "booked_at is not a time (soon)",
    ]


def test_beside_an_earliest_pickup_the_request_time_is_the_booking(load):
    data = load(requests=requests_with("rq_time,earliest_pickup_time", "50,4000", "60,", "70,0"))
    assert (seconds(data, "booked_at"), seconds(data)) == ([50, None, None], [4000, 60, 70])


@pytest.mark.parametrize(
    "recorded", ["pickup_time", "dropoff_time", "arrival_time", "created_at", "end_time"]
)
def test_a_recorded_time_is_no_booking(load, recorded):
    data = load(requests=requests_with(f"request_time,{recorded}", "8:00,8:20"))
    assert data.requests.equals(load(requests=requests_with("time", "8:00")).requests)


def test_a_recorded_pickup_does_not_book_the_earliest_one(load):
    data = load(requests=requests_with("pickup_time,earliest_pickup_time", "8:07,8:00"))
    assert (seconds(data), "booked_at_ds" in data.requests) == ([8 * H], False)


def test_bookings_of_earlier_days_keep_their_order_and_the_first_day(load):
    rows = ["2024-05-13 07:00,2024-05-01 10:00,9:00", "2024-05-13 08:00,2024-04-02 10:00,"]
    data = load(requests=requests_with("time,booked_at,arrive_by", *rows))
    assert bookings(data) == [("1", 0, 8 * H, None, None), ("0", 0, 7 * H, 9 * H, None)]


def test_a_booking_may_have_its_own_date(load):
    rows = ["2024-05-13,7:00,2024-05-13,6:00", "2024-05-14,7:00,2024-05-13,19:00"]
    data = load(requests=requests_with("date,time,booking_date,booking_time", *rows))
    assert (seconds(data, "booked_at"), seconds(data)) == ([6 * H, 19 * H], [7 * H, 31 * H])


def test_a_seeded_share_is_booked_ahead(load, refusal):
    table = requests_with("time", *range(0, 6000, 60))

    def booked(**options):
        rows = bookings(load(requests=table, book_ahead=900, **options))
        assert all(booked_at in (None, max(time - 900, 0)) for _, booked_at, time, *_ in rows)
        return {name for name, booked_at, *_ in rows if booked_at is not None}

    assert [len(each) for each in (booked(), booked(book_share=0.3))] == [100, 30]
    assert booked(book_share=0.3) < booked(book_share=0.5) != booked(book_share=0.5, seed=1)
    assert "--book-share needs --book-ahead" in refusal(book_share=0.5)


def test_booking_ahead_leaves_the_files_own_bookings(load):
    data = load(requests=requests_with("time,booked_at", "9:00,6:00", "9:00,"), book_ahead=H)
    assert seconds(data, "booked_at") == [6 * H, 8 * H]


def test_matsim_prebooking(load):
    def person(name, mode, **times):
        attributes = "".join(
            f'<attribute name="prebooking:{key}:{mode}">{time}</attribute>' for key, time in times.items()
        )
        home = (
            f'<activity type="h" link="12" end_time="8:00"><attributes>{attributes}</attributes></activity>'
        )
        return (
            f'<person id="{name}"><plan>{home}<leg mode="drt"/><activity type="w" link="34"/></plan></person>'
        )

    people = (
        person("planned", "drt", submissionTime=600.0, plannedDepartureTime=29_000.0)
        + person("submitted", "drt", submissionTime=900.0)
        + person("other mode", "taxi", submissionTime=5.0)
    )
    data = load(network=samples.MATSIM_NETWORK, vehicles=1, requests=f"<population>{people}</population>")
    assert [row[:3] for row in bookings(data)] == [
        ("planned", 600, 29_000),
        ("submitted", 900, 8 * H),
        ("other mode", None, 8 * H),
    ]


def test_recorded_durations_are_compared_but_lose_no_request(load):
    def ratio(header, *rows):
        data = load(requests=requests_with(header, *rows))
        assert len(data.requests) == len(rows)
        assert ("--calibrate" in warned(data)) == (data.recorded_ratio is not None)
        return data.recorded_ratio

    assert ratio("pickup_time,dropoff_time", "23:59,0:01", "8:00,never") == 3
    assert ratio("request_time,pickup_time,dropoff_time", "8:00,8:10,8:12") == 3
    assert ratio("time,duration_min", "8:00,2", "8:00,-1") == 3
    assert (
        ratio("Trip Start Timestamp,Trip End Timestamp,Trip Seconds", "2024-05-13 8:00,2024-05-13 8:15,120")
        == 3
    )
    assert ratio("time,dropoff_time", "2024-05-13 8:00,01/02/2024 8:10") is None


def test_records_for_a_calibration_need_durations(refusal):
    assert "no column for the recorded duration" in refusal(calibrate=samples.REQUESTS)

import gzip

import pytest

from karri.importers import read_instance
from tests.importers import samples
from tests.importers.reading import told, trips

GRAPHS = {"network": samples.KARRI_ROADS, "walk_network": samples.KARRI_WALKS}
FILES = GRAPHS | {
    "requests": "origin,destination,req_time,num_riders\n70,72,5,2\n1,73,3,1\n",
    "vehicles": "initial_location,start_of_service_time,end_of_service_time,capacity\n73,1,900,4\n",
}


def test_places_are_edges_in_file_order_under_their_ids(load):
    network = load(**FILES).network
    assert network.places["source_id", "entry_vertex", "exit_vertex", "through_ds"].rows() == [
        ("70", 0, 1, 100),
        ("1", 1, 2, 0),
        ("72", 2, 3, 300),
        ("73", 3, 0, 400),
    ]
    assert network.footprints["place", "entry_vertex", "exit_vertex", "time_ds"].rows() == [
        (0, 0, 1, 1600),
        (0, 1, 0, 1601),
        (2, 2, 3, 1603),
        (1, 3, 0, 1604),
    ]
    assert network.road_vertices["lon", "lat"].row(2) == samples.CORNERS[3]


def test_both_spellings_of_the_tables_agree(load):
    new = load(**FILES)
    old = load(
        **GRAPHS,
        requests="pickup_spot,dropoff_spot,min_dep_time\n70,72,5\n1,73,3\n",
        vehicles="initial_location,seating_capacity,start_service_time,end_service_time\n73,4,1,900\n",
    )
    assert trips(new) == trips(old) == [("1", 3, "1", "73"), ("0", 5, "70", "72")]
    assert new.vehicles.rows() == old.vehicles.rows() == [(0, 3, 4, 10, 9000, "0")]
    assert new.requests["party"].to_list() == [1, 2]


def test_a_packed_graph_is_the_same(load):
    packed = load(**FILES | {"network": gzip.compress(samples.KARRI_ROADS)})
    assert packed.network.road_edges.equals(load(**FILES).network.road_edges)


@pytest.mark.parametrize("size", [3, 9, 30, 50, 70, 120, len(samples.KARRI_ROADS) - 1])
def test_a_truncated_graph_is_refused(refusal, size):
    assert "truncated" in refusal(**FILES | {"network": samples.KARRI_ROADS[:size]})


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"network": samples.KARRI_WALKS, "walk_network": samples.KARRI_ROADS}, "is a walking graph"),
        ({"walk_network": samples.KARRI_ROADS}, "is a road graph"),
        ({"requests": samples.KARRI_ROADS}, "expected a table of requests, but this is binary data"),
        ({"network": samples.karri_graph([0, 1], [1, 0], {}, {})}, "no travel_time"),
        ({"network": samples.karri_graph([0, 1], [1, -4], {}, {})}, "leads to no vertex"),
        ({"network": samples.karri_graph([0, 1], [1, 0], {}, {"travel_time": [1]})}, "2 values"),
        ({"network": samples.karri_graph([0, 1], [1, 0], {}, {"travel_time": [1, -1]})}, "negative"),
        ({"network": samples.karri_graph([0, 1], [1, 0], {}, {"travel_time": [1, 1]})}, "made together"),
        (
            {"network": samples.karri_graph([0, 1], [1, 0], {}, {"travel_time": [1, 1], "edge_id": [5, 5]})},
            "several edges have the id '5'",
        ),
    ],
)
def test_wrong_graphs_are_refused(refusal, files, cause):
    assert cause in refusal(**FILES | files)


def test_a_graph_of_times_alone_has_no_walks(load):
    graph = samples.karri_graph([0, 1], [1, 0], {}, {"travel_time": [10, 20]})
    data = load(network=graph, requests="origin,destination,req_time\n0,1,0\n", vehicles="edge\n1\n")
    assert data.network.walk_edges.is_empty()
    assert "no meeting points" in told(data)


def test_porto_keeps_every_edge(data):
    porto = data / "porto"
    instance = read_instance(
        network=porto / "porto_veh.gr.bin",
        walk_network=porto / "porto_psg.gr.bin",
        requests=porto / "1pct-requests.csv",
        vehicles=porto / "1pct-vehicles.csv",
    )
    network = instance.network
    assert (len(network.road_vertices), len(network.places)) == (54_824, 128_968)
    assert (len(network.walk_vertices), len(network.walk_edges)) == (56_146, 146_340)
    assert (len(instance.requests), len(instance.vehicles), instance.warnings) == (16_569, 1_000, ())
    assert network.road_edges["tie_break"].n_unique() > 50_000

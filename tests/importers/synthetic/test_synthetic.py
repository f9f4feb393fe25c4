import igraph
import numpy as np
import pytest

from karri.importers.synthetic import demo_instance, region_instance
from tests.importers.reading import drives, walks
from tests.importers.samples import assert_consistent


@pytest.mark.parametrize("make", [demo_instance, lambda seed: region_instance(0.1, seed)])
def test_instances_are_sound_and_seeded(make):
    data = make(seed=1)
    assert_consistent(data)
    assert igraph.Graph(data.network.road_edges["tail", "head"].rows(), directed=True).is_connected()
    assert (data.requests["origin"] != data.requests["destination"]).all()
    assert make(seed=1).requests.equals(data.requests)
    assert not make(seed=2).requests.equals(data.requests)


def test_the_town_has_one_way_streets_a_footbridge_and_rush_hours():
    data = demo_instance()
    roads = drives(data).keys()
    assert sum(road[::-1] not in roads for road in roads) > len(roads) / 2
    assert sum(walk not in roads and walk[::-1] not in roads for walk in walks(data)) == 2
    by_hour = np.bincount(data.requests["time_ds"] // 36_000)
    assert min(by_hour[8], by_hour[17]) > 1.5 * by_hour[10]


def test_a_region_grows_in_proportion():
    small, large = region_instance(0.1), region_instance(0.4)
    assert (len(large.requests), len(large.vehicles)) == (4 * len(small.requests), 4 * len(small.vehicles))
    vertices = [len(data.network.road_vertices) for data in (small, large)]
    assert vertices[1] / vertices[0] == pytest.approx(4, rel=0.1)
    assert len(large.network.road_edges) / vertices[1] == pytest.approx(2.35, abs=0.1)

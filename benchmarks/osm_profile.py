"""Compares drive times on an OpenStreetMap extract with those in C++ KaRRi's graph of the same extract.

    python benchmarks/osm_profile.py porto.osm.pbf porto_veh.gr.bin

It then adopts that program's profile one difference at a time, as docs/osm-profile.md lists them. If
they explain the gap, none is left in the last row.
"""

import re
import sys
from dataclasses import replace

import igraph
import numpy as np
import polars as pl

from karri.importers.files import InputFile
from karri.importers.findings import Findings
from karri.importers.networks.formats.karri_graph import read_karri_graph
from karri.importers.networks.formats.osm import read_osm
from karri.importers.networks.formats.osm_profile import Profile, Tags
from karri.importers.networks.graph import Graph

NODES = 300  # times are compared between each two
PEER_KMH = {"motorway": 120, "motorway_link": 80, "trunk": 80, "trunk_link": 50, "primary": 80}
PEER_KMH |= {"primary_link": 60, "secondary": 30, "secondary_link": 30, "tertiary": 25, "tertiary_link": 25}
MAIN_ROADS = set(PEER_KMH) - {"motorway", "motorway_link"}
PEER_KMH |= {"unclassified": 15, "residential": 15, "living_street": 10}
STEPS = {
    "ours": "karri's profile",
    "limits": "half of a tagged limit up to 50 km/h, all of a higher one",
    "classes": "its speeds for roads without a limit",
    "short": "short untagged main roads slowed towards 10 km/h",
    "roads": "no service roads; access tags and barriers ignored",
    "rounding": "whole metres and whole km/h between junctions",
}


def tagged_limit(tags: Tags) -> float:
    number = re.fullmatch(r"(\d+(?:[.,]\d+)?) ?(mph)?", tags.get("maxspeed", ""))
    return float(number[1].replace(",", ".")) * (1.609344 if number[2] else 1) if number else 0


class Blend(Profile):
    """karri's profile with some of the peer's rules. A negative speed marks an untagged main road."""

    def __init__(self, adopted: list[str]) -> None:
        super().__init__()
        self.adopted = adopted

    def speed_kmh(self, tags: Tags, side: str = "forward") -> float:
        limit = tagged_limit(tags)
        if limit and "limits" in self.adopted:
            return limit / 2 if limit < 51 else limit
        if not limit and "classes" in self.adopted:
            slowed = "short" in self.adopted and tags["highway"] in MAIN_ROADS
            return PEER_KMH.get(tags["highway"], 10) * (-1 if slowed else 1)
        return super().speed_kmh(tags, side)

    def car_directions(self, tags: Tags) -> tuple[bool, bool]:
        if "roads" not in self.adopted:
            return super().car_directions(tags)
        plain = {key: tags[key] for key in ("highway", "oneway", "junction") if key in tags}
        return super().car_directions(plain) if tags["highway"] in PEER_KMH else (False, False)

    def blocks(self, tags: Tags) -> tuple[bool, bool]:
        return (False, False) if "roads" in self.adopted else super().blocks(tags)


def timed(roads: Graph, junctions: pl.Series, rounded: bool) -> Graph:
    """The peer has one edge from junction to junction, and its rules go by that edge's length."""
    at_junction = roads.vertices["source_id"].is_in(junctions.implode())
    tail, head = pl.col("tail"), pl.col("head")
    goes_on = (tail == head.shift()) & ~at_junction[roads.edges["tail"]]
    goes_back = (head == tail.shift()) & ~at_junction[roads.edges["head"]]
    same = (goes_on | goes_back) & (pl.col("source_id") == pl.col("source_id").shift())
    edges = roads.edges.with_columns(stretch=(~same).fill_null(True).cum_sum())
    whole, speed = pl.col("length_m").sum().over("stretch"), pl.col("speed_kmh")
    counted = whole.floor() if rounded else whole
    speed = pl.when(speed < 0).then(10 + (-speed - 10) * (counted / 300).clip(0, 1)).otherwise(speed)
    speed = speed.round(mode="half_away_from_zero") if rounded else speed
    time = (pl.col("length_m") / whole).fill_nan(0) * counted * 3.6 / speed
    return replace(roads, edges=edges.with_columns(time_s=time))


def drive_times(roads: Graph, nodes: pl.Series) -> np.ndarray:
    """NaN between nodes that the graph lacks or does not connect."""
    number = dict(zip(roads.vertices["source_id"], range(len(roads.vertices)), strict=True))
    present = np.array([node in number for node in nodes])
    vertices = [number[node] for node in nodes.filter(present)]
    graph = igraph.Graph(len(number), roads.edges["tail", "head"].to_numpy(), directed=True)
    times = np.full((len(nodes),) * 2, np.nan)
    times[np.ix_(present, present)] = graph.distances(vertices, vertices, roads.edges["time_s"].to_list())
    return np.where(np.isfinite(times) & (times > 0), times, np.nan)


def main(extract: InputFile, peer_file: InputFile) -> None:
    peer = read_karri_graph(peer_file.content(), peer_file.name).roads
    junctions = peer.vertices["source_id"]
    nodes = junctions[np.random.default_rng(0).choice(len(junctions), NODES, replace=False)]
    expected = drive_times(peer, nodes)
    print(f"The peer's mean drive is {np.nanmean(expected):.0f} s.\n")
    print("| Profile | Pairs | Median ratio | 5th to 95th percentile |\n|---|---|---|---|")
    for step, description in enumerate(STEPS.values(), 1):
        adopted = list(STEPS)[:step]
        roads = timed(read_osm(extract, Blend(adopted), Findings()).roads, junctions, "rounding" in adopted)
        ratios = drive_times(roads, nodes) / expected
        low, median, high = np.nanpercentile(ratios, [5, 50, 95])
        pairs = np.count_nonzero(~np.isnan(ratios))
        print(f"| {description} | {pairs:,} | {median:.3f} | {low:.3f} to {high:.3f} |", flush=True)


if __name__ == "__main__":
    main(*map(InputFile, sys.argv[1:])) if len(sys.argv) == 3 else sys.exit(__doc__)

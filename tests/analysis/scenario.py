"""A street, two vehicles and five requests: small enough to work out by hand.

    0 - 1 - 2 - 3 - 4 - 5 - 6 - 7 - 8     each block: 1 km, 100 s to drive, 1000 s to walk
                |
                9                         a slow alley: 100 m, 200 s to drive, 50 s to walk

With the default parameters the van serves everybody who rides, and dwells 60 s at each stop:

    place     0     1     3     5     6     6     7
    arrival   0  3500  3760  4020  4180  7300  7460
    departs 3400 3560  3820  4080  7300  7360  7520       it idles until 3400, and from 4240 to 7300
    aboard    0     1     3     1     0     1     0

    request  time  from  to  party  direct  wait  ride  walk  trip  promised  cost
    ann      3400     1   6      1     500   160   620     0   780       660  1380
    bob      3450     9   5      2     400   370   200    50   570       570   880   walks to 3
    cat      3700     9   3      1     200     0     0    50    50        50    50   walks all the way
    crowd    3800     0   8      9     800   rejected: too many, and they cannot walk
    eve      7300     6   7      1     100    60   100     0   160       160   380
"""

from dataclasses import replace

import polars as pl

from karri.importers.findings import Findings
from karri.model.instance import NetworkData
from karri.storage import Store

_STREETS = [*((v, v + 1, 100, 1000, 1000.0) for v in range(8)), (3, 9, 200, 50, 100.0)]


def _edges(walking):
    rows = [
        (*ends, 10 * (walk if walking else drive), f"{ends[0]}>{ends[1]}", metres)
        for a, b, drive, walk, metres in _STREETS
        for ends in ((a, b), (b, a))
    ]
    return pl.DataFrame(rows, ["tail", "head", "time_ds", "source_id", "length_m"], orient="row")


def network():
    x, y = pl.Series([*range(0, 9000, 1000), 3000.0], strict=False), pl.Series([0.0] * 9 + [-100.0])
    ids = [f"p{v}" for v in range(10)]
    vertices = pl.DataFrame(
        {"vertex": range(10), "source_id": ids, "x": x, "y": y, "lon": 9 + x / 111_320, "lat": y / 110_574}
    )
    at_vertices = pl.DataFrame({name: range(10) for name in ("place", "entry_vertex", "exit_vertex")})
    return NetworkData(
        source="street",
        crs="EPSG:4326",
        road_vertices=vertices,
        road_edges=_edges(walking=False).with_row_index("edge").with_columns(tie_break=1),
        walk_vertices=vertices,
        walk_edges=_edges(walking=True).with_row_index("edge"),
        places=at_vertices.with_columns(through_ds=0, edge=pl.lit(None, pl.Int32), source_id=pl.Series(ids)),
        footprints=at_vertices.with_row_index("footprint").with_columns(time_ds=0),
    )


def instance():
    requests = {
        "request": range(5),
        "source_id": ["ann", "bob", "cat", "crowd", "eve"],
        "time_ds": [34000, 34500, 37000, 38000, 73000],
        "origin": [1, 9, 9, 0, 6],
        "destination": [6, 5, 3, 8, 7],
        "party": [1, 2, 1, 9, 1],
        "max_walk_ds": [None, None, None, 0, None],
    }
    vehicles = {
        "vehicle": [0, 1],
        "source_id": ["van", "night car"],
        "place": [0, 8],
        "seats": [4, 1],
        "shift_start_ds": [0, 720_000],
        "shift_end_ds": [360_000, 860_000],
    }
    return Findings().instance(network(), pl.DataFrame(requests), pl.DataFrame(vehicles))


def without(*columns):
    """The instance with no values in these columns of its network."""
    streets = network()

    def cleared(frame):
        return frame.with_columns(pl.lit(None, pl.Float64).alias(c) for c in columns if c in frame.columns)

    tables = ("road_vertices", "road_edges", "walk_vertices", "walk_edges")
    return replace(instance(), network=replace(streets, **{t: cleared(getattr(streets, t)) for t in tables}))


def dispatched(db, data=None, name="base", **parameters):
    Store(db.path).add_instance(name, data or instance())
    return db.dispatch(name, name, **parameters)


def interrupted(db, run, decided):
    """Leaves `run` as a kill would have after `decided` requests, by way of a run of only those."""
    whole = instance()
    Store(db.path).add_instance("whole", whole)
    dispatched(db, replace(whole, requests=whole.requests.head(decided)), run)
    db.sql(
        """insert into planned_stops from stops where sequence > 0; delete from stops where sequence > 0;
        update runs set status = 'unfinished', finished_at = null, instance_id = 1, demand_id = 1""",
        write=True,
    )
    return db.run(run)

"""From files to a dispatched run, through the command line."""

import shlex
from pathlib import Path

import polars as pl
import pytest
from click.testing import CliRunner

import karri
from karri.cli import main
from tests.importers import samples

IMPORT = "import-instance block --network edges.csv --requests trips.csv --vehicles fleet.csv"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("KARRI_DB", raising=False)
    files = {
        "edges": samples.EDGES,
        "nodes": samples.NODES,
        "trips": samples.REQUESTS,
        "fleet": samples.VEHICLES,
    }
    for name, text in files.items():
        Path(f"{name}.csv").write_text(text)


def run(line, exit_code=0):
    result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == exit_code, result.output
    return result


def dispatched(instance, **parameters):
    return karri.open().dispatch(instance, progress=False, **parameters).log()


def generate_and_import(network, flags=""):
    suggestion = run(f"generate --network {shlex.quote(str(network))} -o made {flags}").stdout.split(
        "Next: karri"
    )[1]
    run(f"{suggestion} --strict")
    return shlex.split(suggestion)[1]


def test_rows_set_aside_are_stored_and_counted():
    Path("trips.csv").write_text(samples.REQUESTS.replace("time", "booked") + "d,40,1,99\n")
    assert "4 read, 3 kept, 1 set aside" in run(f"{IMPORT} --column time=booked").stdout
    assert karri.open().sql('select file, "row", source_id from set_aside').rows() == [("trips.csv", 5, "d")]


def test_a_refusal_is_one_line_and_leaves_the_database_as_it_was():
    run(IMPORT)
    before = Path("karri.duckdb").read_bytes()
    Path("bad.csv").write_text(samples.REQUESTS + "d,40,1,99\n")
    other = IMPORT.replace("block", "other")
    for line, cause in (
        (IMPORT, "block"),
        (other.replace("edges", "absent"), "absent.csv: no such file"),
        (other.replace("trips", "bad") + " --strict", "bad.csv, row 5"),
    ):
        error = run(line, exit_code=1).stderr
        assert cause in error
        assert error.count("\n") == 1
    assert Path("karri.duckdb").read_bytes() == before


def test_new_travel_times_make_a_network_of_their_own():
    Path("slow.csv").write_text("factor\n2\n")
    run(IMPORT)
    run(IMPORT.replace("block", "same"))
    run(IMPORT.replace("block", "slow") + " --travel-times slow.csv")
    assert len(karri.open().sql("from networks")) == 2
    assert [dispatched(name)["direct_s"][0] for name in ("block", "slow")] == [40, 80]


def test_awkward_requests_are_dispatched():
    Path("trips.csv").write_text(
        "id,time,origin,destination,party,max_walk\nstay,0,2,2,1,\ncrowd,0,1,3,9,0\nseated,0,2,3,1,0\n"
    )
    run(IMPORT)
    assert dispatched("block")["request_id", "outcome", "reason"].rows() == [
        ("stay", "walk", None),
        ("crowd", "rejected", "party_too_large"),
        ("seated", "ride", None),
    ]


def test_a_rider_just_behind_the_vehicle_waits_for_it_to_come_round():
    # A one-way ring of 20 s links. At 1 s the vehicle has just left the end of link 12.
    links = "".join(
        f'<link id="{a}{b}" from="{a}" to="{b}" length="200" freespeed="10"/>' for a, b in samples.SIDES[:4]
    )
    nodes = "".join(f'<node id="{node}"/>' for node in samples.CORNERS)
    Path("edges.csv").write_text(f"<network>{nodes}{links}</network>")
    Path("fleet.csv").write_text("link\n12\n")
    Path("trips.csv").write_text("time,origin,destination\n0,23,34\n1,12,23\n")
    run(IMPORT)
    log = dispatched("block", radius=0, stop_time=0, force_vehicle=True)
    assert log["wait_s"].to_list() == [20, 79]


@pytest.mark.parametrize(
    "network",
    [
        samples.OSM,
        samples.MATSIM_NETWORK,
        samples.GRAPHML,
        samples.KARRI_ROADS,
        "u,v,time\n=a,@b,5\n@b,=a,5\n",
    ],
    ids=["OSM", "MATSim", "GraphML", "KaRRi", "formulas as ids"],
)
def test_generated_files_import_as_they_are(network):
    Path("net").write_bytes(network.encode() if isinstance(network, str) else network)
    name = generate_and_import("net", "--requests 30 --vehicles 2 --start 7:00 --end 8:00 --rider-mode bike")
    log = dispatched(name)
    assert len(log) == 30
    assert log["request_time_s"].is_between(7 * 3600, 8 * 3600).all()
    assert ",=" not in Path("made/requests.csv").read_text()


def test_generating_is_seeded_and_overwrites_only_when_told():
    def requests(flags):
        run(f"generate --network edges.csv {flags}")
        return Path("requests.csv").read_text()

    first = requests("")
    assert "exists" in run("generate --network edges.csv --seed 1", exit_code=1).stderr
    assert requests("--force --vehicles 5") == first != requests("--force --seed 1")
    assert "the end must be" in run("generate --network edges.csv --force --end 5:00", exit_code=1).stderr


@pytest.mark.parametrize(
    ("folder_name", "network", "requests", "vehicles", "read", "kept"),
    [
        ("manhattan", "manhattan_network.json", "nyc_20k.csv", "nyc_1200.csv", 19_979, 18_200),
        ("cottbus", "network.xml.gz", "cb-drtplans.xml.gz", "drtvehicles.xml", 5_214, 5_214),
        ("cottbus", "network.xml.gz", "cb-taxiplans.xml.gz", "taxis_2000.xml", 45_504, 45_504),
        ("mielec", "network.xml", "plans_only_drt_1.0.xml.gz", "vehicles-10-cap-4.xml", 388, 388),
    ],
)
def test_real_files_import_and_dispatch(data, folder_name, network, requests, vehicles, read, kept):
    files = {"network": network, "requests": requests, "vehicles": vehicles}
    karri.open().import_instance("real", **{role: data / folder_name / file for role, file in files.items()})
    aside = karri.open().sql("from set_aside where role = 'requests'")
    log = dispatched("real", radius=120)
    assert (len(log), len(aside)) == (kept, read - kept)
    assert len(log.filter(pl.col("outcome") == "ride")) > 0.7 * kept


@pytest.mark.parametrize("network", ["fleetpy", "heidelberg/heidelberg.osm.pbf"])
def test_real_networks_dispatch_generated_demand(data, network):
    log = dispatched(generate_and_import(data / network, "--requests 500 --mean-distance 2000"))
    assert len(log.filter(pl.col("outcome") == "ride")) > 400


def test_a_flag_given_twice_is_refused():
    for again in ("--requests trips.csv", "--network=edges.csv", "--column time=a --column time=b"):
        error = run(f"{IMPORT} {again}", exit_code=2).stderr
        assert again.replace("=", " ").split()[0] in error
        assert "once" in error or "twice" in error


def test_a_stored_network_comes_with_its_traffic_and_pace():
    Path("slow.csv").write_text("hour,factor\n0,2\n")
    Path("slower.csv").write_text("time,factor\n0,3\n")
    Path("near.csv").write_text("time,o_lon,o_lat,destination,max_walk_m\n10,8,50,3,100\n")
    run(f"{IMPORT} --traffic slow.csv --rider-speed 6")
    again = "--network-of block --requests near.csv --vehicles 2"
    run(f"import-instance same {again}")
    run(f"import-instance other {again} --traffic slower.csv")
    assert [dispatched(name)["direct_s"][0] for name in ("same", "other")] == [80, 120]
    assert len(karri.open().sql("from networks")) == 1
    assert karri.open().sql("select max(max_walk_ds) from requests").item() == 600
    for flags, cause in (("--network edges.csv", "either"), ("--rider-mode bike", "goes with --network")):
        assert cause in run(f"import-instance third {again} {flags}", exit_code=1).stderr


@pytest.mark.parametrize("span", ["--start 7 --end 9", "--start 0700 --end 0900", "--start 25200 --end 9:00"])
def test_generating_takes_hours_clock_times_and_seconds(span):
    run(f"generate --network edges.csv --requests 200 {span}")
    assert set(pl.read_csv("requests.csv")["time"] // 3600) == {7, 8}


def test_generating_in_python_with_bookings():
    db = karri.open()
    requests, vehicles = karri.generate("edges.csv", requests=40, book_ahead=600, book_share=0.25)
    assert (requests["time"] - requests["booked_at"]).drop_nulls().to_list() == [600] * 10
    assert not Path("requests.csv").exists()
    db.import_instance("made", network="edges.csv", requests=requests, vehicles=vehicles)
    assert db.sql("select demand_kind from instances").item() == "synthetic"
    assert db.generate(network_of="made", requests=40)[0].equals(requests.drop("booked_at"))
    with pytest.raises(karri.KarriError, match="no setting 'radius'"):
        karri.generate("edges.csv", radius=3)

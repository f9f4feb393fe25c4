create table networks (
    network_id integer primary key, source text not null, content_hash text not null,
    hierarchy_hash text not null, crs text
);

create table road_vertices (
    network_id integer not null, vertex integer not null, source_id text not null, x double, y double,
    lon double, lat double
);

create table road_edges (
    network_id integer not null, edge integer not null, tail integer not null, head integer not null,
    time_ds integer not null, source_id text not null, length_m double, tie_break integer not null
);

create table walk_vertices (
    network_id integer not null, vertex integer not null, source_id text not null, x double, y double,
    lon double, lat double
);

create table walk_edges (
    network_id integer not null, edge integer not null, tail integer not null, head integer not null,
    time_ds integer not null, source_id text not null, length_m double
);

create table places (
    network_id integer not null, place integer not null, entry_vertex integer not null,
    exit_vertex integer not null, through_ds integer not null, edge integer, source_id text not null
);

create table footprints (
    network_id integer not null, footprint integer not null, place integer not null,
    entry_vertex integer not null, exit_vertex integer not null, time_ds integer not null
);

create table ch_ranks (
    network_id integer not null, vertex integer not null, rank integer not null
);

create table ch_upward (
    network_id integer not null, tail integer not null, head integer not null, time_ds integer not null,
    via integer, edge integer
);

create table ch_downward (
    network_id integer not null, tail integer not null, head integer not null, time_ds integer not null,
    via integer, edge integer
);

create table skip_covers (
    network_id integer not null, k integer not null, vertex integer not null
);

create table instances (
    instance_id integer primary key, name text not null unique, network_id integer not null,
    demand_id integer not null, imported_at timestamp not null, time_zero timestamp, notes text not null
);

create table input_files (
    instance_id integer not null, role text not null, file text not null, sha256 text not null,
    rows_read bigint, rows_kept bigint
);

create table set_aside (
    instance_id integer not null, role text not null, file text not null, row bigint not null,
    source_id text, reason text not null
);

create table vehicles (
    instance_id integer not null, vehicle integer not null, place integer not null, seats integer not null,
    shift_start_ds integer not null, shift_end_ds integer not null, source_id text not null
);

create table designated_stops (
    instance_id integer not null, place integer not null, source_id text not null
);

create table requests (
    demand_id integer not null, request integer not null, time_ds integer not null, origin integer not null,
    destination integer not null, party integer not null, max_walk_ds integer, source_id text not null
);

create table runs (
    run_id integer primary key, name text not null unique, instance_id integer not null,
    demand_id integer not null, vehicles integer not null, status text not null, version text not null,
    network_hash text not null, fleet_hash text not null, demand_hash text, sweep text, repetition integer,
    started_at timestamp not null, finished_at timestamp, engine_ns bigint not null,
    filter_ns bigint not null, filter text not null, force_vehicle boolean not null, fleet_size integer,
    radius double not null, stop_time double not null, max_wait double not null,
    trip_factor double not null, trip_slack double not null, trip_weight double not null,
    walk_weight double not null, wait_penalty double not null, trip_penalty double not null,
    reject_factor double not null, reject_slack double not null, seed bigint not null, totalled boolean not null,
    requests bigint, rides bigint, walks bigint, rejected bigint, mean_wait_s double, mean_ride_s double,
    mean_walk_s double, mean_trip_s double, mean_operation_s double, mean_empty_s double, occupancy double,
    mean_pickups double, mean_dropoffs double
);

create table decisions (
    run_id integer not null, request integer not null, direct_ds integer not null,
    pickups_found integer not null, pickups_kept integer not null, dropoffs_found integer not null,
    dropoffs_kept integer not null, outcome text not null, reason text, cost_s double,
    wait_penalty_s double, trip_penalty_s double, detour_ds integer, pickup_walk_ds integer,
    dropoff_walk_ds integer, added_trip_ds bigint, promised_wait_ds integer, promised_trip_ds integer,
    vehicle integer, pickup integer, dropoff integer, pickup_index integer, dropoff_index integer,
    pickup_stop integer, dropoff_stop integer, stops_before integer, departure_before_pickup_ds integer,
    departure_before_dropoff_ds integer, to_pickup_ds integer, from_pickup_ds integer,
    to_dropoff_ds integer, from_dropoff_ds integer
);

create table stops (
    run_id integer not null, stop integer not null, vehicle integer not null, sequence integer not null,
    place integer not null, kind text not null, arrival_ds integer not null, departure_ds integer not null,
    idle_ds integer not null, boarding integer not null, alighting integer not null, aboard integer not null
);

create table planned_stops (
    run_id integer not null, stop integer not null, vehicle integer not null, sequence integer not null,
    place integer not null, kind text not null, arrival_ds integer not null, departure_ds integer not null,
    idle_ds integer not null, boarding integer not null, alighting integer not null, aboard integer not null
);

alter table networks add column credit text;
alter table networks add column speeds text;
alter table places add column name text;
alter table instances add column demand_kind text;
alter table instances add column recorded_ratio double;

alter table requests alter column time_ds drop not null;
alter table requests add column booked_at_ds integer;
alter table requests add column arrive_by_ds integer;
alter table requests add column cancelled_at_ds integer;

alter table decisions add column time_ds integer;
alter table decisions add column pickup_joins integer;
alter table decisions add column dropoff_joins integer;

alter table stops add column relocating integer default 0;
alter table stops alter column relocating set not null;
alter table planned_stops add column relocating integer default 0;
alter table planned_stops alter column relocating set not null;

create table events (
    run_id integer not null, event integer not null, decided integer not null, time_ds integer not null,
    kind text not null, request integer, vehicle integer not null, place integer
);

create table stop_names (
    instance_id integer not null, place integer not null, name text not null
);

create table service_places (
    instance_id integer not null, place integer not null
);

create table traffic (
    instance_id integer not null, time_ds integer not null, factor double not null
);

create table calibrations (
    instance_id integer not null, file text not null, trips_read bigint not null, trips_fitted bigint not null,
    trips_held_out bigint not null, error_before double, error_after double
);

create table calibration_trips (
    instance_id integer not null, time_ds integer not null, recorded_ds integer not null,
    before_ds integer not null, after_ds integer not null
);

-- `runs` is built anew, since DuckDB cannot both alter and update a table in one transaction.
-- Runs that keep their totals get the new ones too.
create temporary table old_runs as from runs;
drop table runs;

create table runs (
    run_id integer primary key, name text not null unique, instance_id integer not null,
    demand_id integer not null, vehicles integer not null, status text not null, version text not null,
    network_hash text not null, fleet_hash text not null, demand_hash text, sweep text, repetition integer,
    started_at timestamp not null, finished_at timestamp, engine_ns bigint not null,
    filter_ns bigint not null, clock_ds integer, totalled boolean not null,
    requests bigint, rides bigint, walks bigint, rejected bigint, cancelled bigint, mean_wait_s double,
    mean_ride_s double, mean_walk_s double, mean_trip_s double, mean_operation_s double, mean_empty_s double,
    occupancy double, mean_pickups double, mean_dropoffs double, share_carried double,
    mean_rider_wait_s double, p95_rider_wait_s double, mean_rider_ride_s double, p95_rider_ride_s double,
    mean_relocation_s double,
    radius double, filter text, force_vehicle boolean, fleet_size integer, stop_time double, max_wait double,
    trip_factor double, trip_slack double, trip_weight double, walk_weight double, wait_penalty double,
    trip_penalty double, reject_factor double, reject_slack double, seed bigint
);

insert into runs by name
with trips as (
    select
        r.run_id, d.outcome, q.origin != q.destination as travels,
        p.departure_ds - q.time_ds as wait_ds, e.arrival_ds - p.departure_ds as ride_ds
    from old_runs r
    join decisions d using (run_id)
    join requests q on q.demand_id = r.demand_id and q.request = d.request
    left join stops p on p.run_id = r.run_id and p.stop = d.pickup_stop
    left join stops e on e.run_id = r.run_id and e.stop = d.dropoff_stop
    where r.totalled
),
totals as (
    select
        run_id,
        count(*) filter (where outcome = 'ride') / nullif(count(*) filter (where travels), 0) as share_carried,
        avg(wait_ds) / 10 as mean_rider_wait_s,
        quantile_cont(wait_ds, 0.95) / 10 as p95_rider_wait_s,
        avg(ride_ds) / 10 as mean_rider_ride_s,
        quantile_cont(ride_ds, 0.95) / 10 as p95_rider_ride_s
    from trips
    group by run_id
)
select *, if(totalled, 0, null) as cancelled, if(totalled, 0, null) as mean_relocation_s
from old_runs left join totals using (run_id)
order by run_id;

drop table old_runs;

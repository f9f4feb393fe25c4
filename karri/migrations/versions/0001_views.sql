-- Each large table is joined to `runs` before anything else, and those results are joined by the run's
-- name. A condition on `run` then reaches every scan, which skips the rows of all other runs.
-- So does one on `totalled`, which says that `runs` holds the run's figures for `run_summary`.

create view run_stops as
select r.name as run, r.instance_id, r.totalled, s.* from runs r join stops s using (run_id)
union all
select r.name as run, r.instance_id, r.totalled, s.* from runs r join planned_stops s using (run_id);

create view run_trips as
with decided as (
    select
        r.name as run, r.instance_id, r.totalled, d.*,
        q.source_id, q.time_ds, q.origin, q.destination, q.party
    from runs r
    join decisions d using (run_id)
    join requests q on q.demand_id = r.demand_id and q.request = d.request
)
select
    d.*,
    if(d.outcome = 'walk', 0, p.departure_ds - d.time_ds) as wait_ds,
    if(d.outcome = 'walk', 0, e.arrival_ds - p.departure_ds) as ride_ds,
    if(d.outcome = 'walk', d.promised_trip_ds, d.pickup_walk_ds + d.dropoff_walk_ds) as walk_ds,
    if(d.outcome = 'walk', d.promised_trip_ds, e.arrival_ds + d.dropoff_walk_ds - d.time_ds) as trip_ds
from decided d
left join run_stops p on p.run = d.run and p.totalled = d.totalled and p.stop = d.pickup_stop
left join run_stops e on e.run = d.run and e.totalled = d.totalled and e.stop = d.dropoff_stop;

create view assignment_log as
select
    t.run,
    t.source_id as request_id,
    t.request,
    t.time_ds / 10 as request_time_s,
    t.party,
    origin.source_id as origin,
    destination.source_id as destination,
    t.outcome,
    t.reason,
    v.source_id as vehicle_id,
    pickup.source_id as pickup,
    dropoff.source_id as dropoff,
    t.pickup_index,
    t.dropoff_index,
    t.cost_s,
    t.detour_ds / 10 as detour_s,
    t.added_trip_ds / 10 as added_trip_s,
    t.wait_penalty_s,
    t.trip_penalty_s,
    t.direct_ds / 10 as direct_s,
    t.pickup_walk_ds / 10 as pickup_walk_s,
    t.dropoff_walk_ds / 10 as dropoff_walk_s,
    t.promised_wait_ds / 10 as promised_wait_s,
    t.promised_trip_ds / 10 as promised_trip_s,
    t.wait_ds / 10 as wait_s,
    t.ride_ds / 10 as ride_s,
    t.walk_ds / 10 as walk_s,
    t.trip_ds / 10 as trip_s,
    t.pickups_found,
    t.pickups_kept,
    t.dropoffs_found,
    t.dropoffs_kept
from run_trips t
join instances i using (instance_id)
left join vehicles v on v.instance_id = t.instance_id and v.vehicle = t.vehicle
left join places origin on origin.network_id = i.network_id and origin.place = t.origin
left join places destination on destination.network_id = i.network_id and destination.place = t.destination
left join places pickup on pickup.network_id = i.network_id and pickup.place = t.pickup
left join places dropoff on dropoff.network_id = i.network_id and dropoff.place = t.dropoff;

create view route_log as
select
    s.run,
    v.source_id as vehicle_id,
    s.vehicle,
    s.sequence,
    s.kind,
    p.source_id as place,
    s.arrival_ds / 10 as arrival_s,
    s.departure_ds / 10 as departure_s,
    s.idle_ds / 10 as idle_s,
    s.boarding,
    s.alighting,
    s.aboard
from run_stops s
join instances i using (instance_id)
left join vehicles v on v.instance_id = s.instance_id and v.vehicle = s.vehicle
left join places p on p.network_id = i.network_id and p.place = s.place;

create view run_summary as
with riders as (
    select
        run,
        count(*) as requests,
        count(*) filter (where outcome = 'ride') as rides,
        count(*) filter (where outcome = 'walk') as walks,
        count(*) filter (where outcome = 'rejected') as rejected,
        avg(wait_ds) / 10 as mean_wait_s,
        avg(ride_ds) / 10 as mean_ride_s,
        avg(walk_ds) / 10 as mean_walk_s,
        avg(trip_ds) / 10 as mean_trip_s,
        avg(pickups_kept) as mean_pickups,
        avg(dropoffs_kept) as mean_dropoffs
    from run_trips
    where totalled = false
    group by run
),
legs as (
    select
        run,
        aboard,
        departure_ds - arrival_ds - idle_ds as dwell_ds,
        lead(arrival_ds, 1, departure_ds) over (partition by run, vehicle order by sequence)
            - departure_ds as drive_ds
    from run_stops
    where totalled = false
),
fleets as (
    select
        run,
        sum(drive_ds + dwell_ds) / 10 as operation_s,
        sum(if(aboard = 0, drive_ds, 0)) / 10 as empty_s,
        sum(aboard::bigint * drive_ds) / nullif(sum(drive_ds), 0) as occupancy
    from legs
    group by run
)
select
    r.name as run,
    i.name as instance,
    r.status,
    r.filter,
    r.radius as radius_s,
    r.vehicles,
    coalesce(t.requests, r.requests, 0) as requests,
    coalesce(t.rides, r.rides, 0) as rides,
    coalesce(t.walks, r.walks, 0) as walks,
    coalesce(t.rejected, r.rejected, 0) as rejected,
    coalesce(t.mean_wait_s, r.mean_wait_s) as mean_wait_s,
    coalesce(t.mean_ride_s, r.mean_ride_s) as mean_ride_s,
    coalesce(t.mean_walk_s, r.mean_walk_s) as mean_walk_s,
    coalesce(t.mean_trip_s, r.mean_trip_s) as mean_trip_s,
    coalesce(f.operation_s / nullif(r.vehicles, 0), r.mean_operation_s, 0) as mean_operation_s,
    coalesce(f.empty_s / nullif(r.vehicles, 0), r.mean_empty_s, 0) as mean_empty_s,
    coalesce(f.occupancy, r.occupancy) as occupancy,
    coalesce(t.mean_pickups, r.mean_pickups) as mean_pickups,
    coalesce(t.mean_dropoffs, r.mean_dropoffs) as mean_dropoffs,
    r.engine_ns / 1000 / nullif(coalesce(t.requests, r.requests), 0) as dispatch_us_per_request,
    r.filter_ns / 1000 / nullif(coalesce(t.requests, r.requests), 0) as filter_us_per_request,
    r.sweep,
    r.repetition,
    r.force_vehicle,
    r.fleet_size,
    r.stop_time as stop_time_s,
    r.max_wait as max_wait_s,
    r.trip_factor,
    r.trip_slack as trip_slack_s,
    r.trip_weight,
    r.walk_weight,
    r.wait_penalty,
    r.trip_penalty,
    r.reject_factor,
    r.reject_slack as reject_slack_s,
    r.seed
from runs r
join instances i using (instance_id)
left join riders t on t.run = r.name
left join fleets f on f.run = r.name;

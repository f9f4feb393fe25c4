-- Each large table is joined to `runs` before anything else, and those results are joined by the run's
-- name. A condition on `run` then reaches every scan, which skips the rows of all other runs.
-- So does one on `totalled`, which says that `runs` holds the run's figures for `run_summary`.

create or replace view run_stops as
select r.name as run, r.instance_id, r.totalled, s.* from runs r join stops s using (run_id)
union all
select r.name as run, r.instance_id, r.totalled, s.* from runs r join planned_stops s using (run_id);

create or replace view run_trips as
with decided as (
    select
        r.name as run, r.instance_id, r.totalled,
        d.* replace (coalesce(d.time_ds, q.time_ds) as time_ds),
        q.source_id, q.origin, q.destination, q.party,
        coalesce(q.booked_at_ds, q.time_ds) as booked_at_ds, q.arrive_by_ds, q.cancelled_at_ds
    from runs r
    join decisions d using (run_id)
    join requests q on q.demand_id = r.demand_id and q.request = d.request
),
cancellations as (
    select r.name as run, r.totalled, v.request, v.time_ds
    from runs r join events v using (run_id)
    where v.kind = 'cancellation'
)
select
    d.* replace (
        if(c.request is null, d.outcome, 'cancelled') as outcome,
        coalesce(d.cancelled_at_ds, c.time_ds) as cancelled_at_ds
    ),
    case when c.request is null then if(d.outcome = 'walk', 0, p.departure_ds - d.time_ds) end as wait_ds,
    case when c.request is null then if(d.outcome = 'walk', 0, e.arrival_ds - p.departure_ds) end as ride_ds,
    case when c.request is null then
        if(d.outcome = 'walk', d.promised_trip_ds, d.pickup_walk_ds + d.dropoff_walk_ds) end as walk_ds,
    case when c.request is null then
        if(d.outcome = 'walk', d.promised_trip_ds, e.arrival_ds + d.dropoff_walk_ds - d.time_ds) end as trip_ds
from decided d
left join cancellations c on c.run = d.run and c.totalled = d.totalled and c.request = d.request
left join run_stops p on p.run = d.run and p.totalled = d.totalled and p.stop = d.pickup_stop
left join run_stops e on e.run = d.run and e.totalled = d.totalled and e.stop = d.dropoff_stop;

create or replace view assignment_log as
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
    t.dropoffs_kept,
    t.booked_at_ds / 10 as booked_at_s,
    t.arrive_by_ds / 10 as arrive_by_s,
    t.cancelled_at_ds / 10 as cancelled_at_s
from run_trips t
join instances i using (instance_id)
left join vehicles v on v.instance_id = t.instance_id and v.vehicle = t.vehicle
left join places origin on origin.network_id = i.network_id and origin.place = t.origin
left join places destination on destination.network_id = i.network_id and destination.place = t.destination
left join places pickup on pickup.network_id = i.network_id and pickup.place = t.pickup
left join places dropoff on dropoff.network_id = i.network_id and dropoff.place = t.dropoff;

create or replace view route_log as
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
    s.aboard,
    s.relocating = 1 as relocating
from run_stops s
join instances i using (instance_id)
left join vehicles v on v.instance_id = s.instance_id and v.vehicle = s.vehicle
left join places p on p.network_id = i.network_id and p.place = s.place;

create or replace view run_summary as
with riders as (
    select
        run,
        count(*) as requests,
        count(*) filter (where outcome = 'ride') as rides,
        count(*) filter (where outcome = 'walk') as walks,
        count(*) filter (where outcome = 'rejected') as rejected,
        count(*) filter (where outcome = 'cancelled') as cancelled,
        count(*) filter (where outcome != 'cancelled' and origin != destination) as travellers,
        avg(wait_ds) filter (where outcome = 'ride') / 10 as mean_rider_wait_s,
        quantile_cont(wait_ds, 0.95) filter (where outcome = 'ride') / 10 as p95_rider_wait_s,
        avg(ride_ds) filter (where outcome = 'ride') / 10 as mean_rider_ride_s,
        quantile_cont(ride_ds, 0.95) filter (where outcome = 'ride') / 10 as p95_rider_ride_s,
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
        relocating,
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
        sum(relocating * drive_ds) / 10 as relocation_s,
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
    {parameters},
    coalesce(t.cancelled, r.cancelled, 0) as cancelled,
    coalesce(t.rides / nullif(t.travellers, 0), r.share_carried) as share_carried,
    coalesce(t.mean_rider_wait_s, r.mean_rider_wait_s) as mean_rider_wait_s,
    coalesce(t.p95_rider_wait_s, r.p95_rider_wait_s) as p95_rider_wait_s,
    coalesce(t.mean_rider_ride_s, r.mean_rider_ride_s) as mean_rider_ride_s,
    coalesce(t.p95_rider_ride_s, r.p95_rider_ride_s) as p95_rider_ride_s,
    coalesce(f.relocation_s / nullif(r.vehicles, 0), r.mean_relocation_s, 0) as mean_relocation_s
from runs r
join instances i using (instance_id)
left join riders t on t.run = r.name
left join fleets f on f.run = r.name;

"""The words that the log uses, and the small numbers that stand for them in the engine."""

# Of a decision. The views show a ride that was cancelled as a fourth outcome.
OUTCOMES = ("ride", "walk", "rejected")
RIDE, WALK, REJECTED = range(len(OUTCOMES))

REASONS = ("party_too_large", "no_stop_in_reach", "no_feasible_vehicle", "trip_too_long", "declined")
PARTY_TOO_LARGE, NO_STOP_IN_REACH, NO_FEASIBLE_VEHICLE, TRIP_TOO_LONG, DECLINED = range(len(REASONS))

STOP_KINDS = ("start", "service", "diversion", "relocation")
START, SERVICE, DIVERSION, RELOCATION = range(len(STOP_KINDS))

EVENT_KINDS = ("cancellation", "relocation")
CANCELLED, RELOCATED = range(len(EVENT_KINDS))

VEHICLE_STATES = ("idle", "stopping", "driving", "relocating", "off_duty")
IDLE, STOPPING, DRIVING, RELOCATING, OFF_DUTY = range(len(VEHICLE_STATES))

# What can bar an insertion. `deadline` is an accepted rider's, under soft limits.
LIMITS = ("seats", "shift_end", "max_wait", "max_trip", "max_ride", "arrive_by", "deadline")
SEATS, SHIFT_END, MAX_WAIT, MAX_TRIP, MAX_RIDE, ARRIVE_BY, DEADLINE = range(len(LIMITS))

NONE = -1  # NULL in a column of integers

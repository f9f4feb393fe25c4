"""The words that the log uses, and the small numbers that stand for them in the engine."""

OUTCOMES = ("ride", "walk", "rejected")
RIDE, WALK, REJECTED = range(len(OUTCOMES))

REASONS = ("party_too_large", "no_stop_in_reach", "no_feasible_vehicle", "trip_too_long", "declined")
PARTY_TOO_LARGE, NO_STOP_IN_REACH, NO_FEASIBLE_VEHICLE, TRIP_TOO_LONG, DECLINED = range(len(REASONS))

STOP_KINDS = ("start", "service", "diversion")
START, SERVICE, DIVERSION = range(len(STOP_KINDS))

NONE = -1  # NULL in a column of integers

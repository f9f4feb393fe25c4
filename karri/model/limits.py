"""The ranges inside which no time or cost can overflow in the compiled engine.

Names ending in `_DS` are tenths of a second. Times are 32-bit and costs 64-bit integers.
"""

HOUR_DS = 36_000
DAY_DS = 24 * HOUR_DS

MAX_TIME_DS = 100 * DAY_DS  # the latest request and the latest start of a shift
MAX_SHIFT_END_DS = 200 * DAY_DS  # also stands for a shift with no end
MAX_EDGE_DS = DAY_DS  # one edge, place or footprint
MAX_PATH_DS = 9 * DAY_DS  # a drive or walk; longer walks count as impossible
MAX_RADIUS_DS = 4 * HOUR_DS
MAX_SEATS = 10_000  # of a vehicle, and the size of a party
MAX_TIE_BREAK = 1 << 16  # `road_edges.tie_break` runs from 1 to this

MAX_WEIGHT = 100_000
WEIGHT_SCALE = 10_000  # weights count to four decimals, which keeps costs exact integers
TRAFFIC_FACTORS = (0.1, 20)  # the least and the most, of a profile and of a run

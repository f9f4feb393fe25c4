"""Each vector operation, compiled, against its plain version."""

import numpy as np
import pytest

from karri import compiler as c
from karri.compiler import LANES, Array, Bundle, Record, entry, i32, u8, u16


class Mixed(Record):
    wide: i32
    low: u16
    high: u16
    other: i32


class Four(Record):
    a: i32
    b: i32
    c: i32
    d: i32


class Work(Bundle):
    numbers: Array[i32]
    small: Array[u8]
    mixed: Array[Mixed]
    fours: Array[Four]
    bits: int
    vectors: Array[i32]
    scalars: Array[int]


def operate(work: Work) -> None:
    one, other, out = c.lanes_at(work.numbers, 1), c.lanes_at(work.numbers, 20), work.vectors
    records = c.records_at(work.mixed, 2)
    c.put(out, 0, one * 3 + other - 7)
    c.put(out, LANES, c.most(c.least(one, other), -20) - c.least(one, 5))
    c.put(out, 2 * LANES, c.where(work.bits, one, 9))
    c.put(out, 3 * LANES, c.bytes_at(work.small, records.low))
    c.put(out, 4 * LANES, records.wide - records.other + records.high)
    c.put(out, 5 * LANES, c.lanes_of(4))
    c.relax(out, 5 * LANES, one)
    c.relax(work.fours, 1, c.least_lanes(one, other, records.wide, records.other) + c.four_at(work.fours, 0))
    c.put_lanes(out, 6 * LANES, 100, work.bits)
    work.scalars[0], work.scalars[1] = c.at_most(one, other), c.at_most(one, 0)
    work.scalars[2], work.scalars[3] = c.least_lane(other), c.lowest_bit(work.bits << 40)
    c.swap(work.fours, 0, 1)


compiled = entry(operate)


@pytest.mark.parametrize("seed", range(20))
def test_compiled_vectors_equal_plain_ones(seed):
    results = []
    for function in (compiled, operate):
        random = np.random.default_rng(seed)
        wide, other = random.integers(-(10**8), 10**8, (2, 18))
        low, high = random.integers(50, size=18), random.integers(1 << 16, size=18)
        work = Work(
            numbers=random.integers(-30, 30, 36),
            small=random.integers(256, size=53),
            mixed=Mixed.array(18, wide=wide, low=low, high=high, other=other),
            fours=Four.array(2, a=random.integers(40, size=2), c=[5, -(10**9)]),
            bits=random.integers(1, 1 << LANES),
            vectors=7 * LANES,
            scalars=4,
        )
        function(work)
        defined = 6 * LANES + int(work.bits).bit_count()
        results.append((work.vectors[:defined].tolist(), work.fours.tolist(), work.scalars.tolist()))
    assert results[0] == results[1]

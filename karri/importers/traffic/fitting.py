"""Fits the times of streets and a daily profile to recorded durations.

It is a ridge regression on logarithms, by Gauss-Newton steps. Residuals follow Student's t, so a stray record
has little pull. How far each effect is damped is learned from the records too (MacKay, 1992): with few of
them, or with no pattern in them, little more than one factor is left.
"""

from collections.abc import Callable

import numpy as np
import polars as pl
from scipy.sparse import csr_array, hstack
from scipy.sparse.linalg import LinearOperator, cg

from karri.importers.traffic.durations import Floats, durations, profile_of
from karri.importers.traffic.effects import STEP_DS, STEPS, daily_effects, street_effects
from karri.importers.traffic.routes import Routes
from karri.model import limits
from karri.model.columns import Ints
from karri.model.instance import NetworkData

SLOWEST_KMH, FASTEST_KMH = 3, 130  # at any hour, unless the network's own time is beyond that already
_MOST_APART = np.log(4)  # of a street's factor, or an hour's, from the common one

_SPREAD = 0.1  # what an effect's unknowns are expected to be before the records are seen,
_TRUST = 4  # and for how many unknowns that guess counts
_ENOUGH_TRIPS = 200  # with so many the guess has half its variance, and with fewer it goes to 0
_FREEDOM = 3  # of Student's t
_LEAST_NOISE = 0.02
_ITERATIONS, _PROBES = 50, 8


class Fit:
    """`traffic` is a profile to keep as it is. Without one, a profile is fitted if `by_time`."""

    def __init__(
        self, network: NetworkData, ratio: float, traffic: pl.DataFrame | None, by_time: bool
    ) -> None:
        self._given, self._by_time = traffic, by_time and traffic is None
        self._own = network.road_edges["time_ds"].to_numpy().astype(float)
        length = network.road_edges["length_m"].to_numpy()
        self._at_1_kmh = np.where(length > 0, 36 * length, np.nan)
        streets, hours = street_effects(network), daily_effects() if self._by_time else []
        self._streets = hstack(streets, format="csr")
        self._hours = hstack([*hours, csr_array(np.ones((STEPS, 1)))], format="csr")
        # The unknowns are those of the streets, those of the hours, and last the common factor.
        sizes = [effect.shape[1] for effect in (*streets, *hours)]
        self._effect = np.repeat(np.arange(len(sizes) + 1), [*sizes, 1])
        self._unknowns = np.r_[np.zeros(sum(sizes)), np.log(ratio)]
        self._learned = np.zeros((2, len(sizes) + 1))  # by effect: sum of squares, and unknowns determined
        self._busy: np.ndarray = np.ones(STEPS)  # how the trips are spread over the day
        self._typical = 1.0  # the given profile's factor on those trips
        self._random = np.random.default_rng(0)

    def speeds(self) -> tuple[Ints, pl.DataFrame | None]:
        """The time of each road edge, and the profile. A fitted one is 1 for the average trip."""
        streets, hours = self._split(self._unknowns)
        common = np.average(hours, weights=self._busy)
        factors = np.exp((hours - common).clip(-_MOST_APART, _MOST_APART)).round(4)
        times = self._own * np.exp(common + streets.clip(-_MOST_APART, _MOST_APART))
        least = np.minimum(self._at_1_kmh / FASTEST_KMH, self._own) / (self._typical * factors.min())
        most = np.maximum(self._at_1_kmh / SLOWEST_KMH, self._own) / (self._typical * factors.max())
        times = np.fmax(np.fmin(np.rint(times), np.floor(most)), np.ceil(least))
        times = times.clip(self._own > 0, limits.MAX_EDGE_DS).astype(np.int64)
        steps = pl.DataFrame({"time_ds": np.arange(STEPS, dtype=np.int32) * STEP_DS, "factor": factors})
        return times, steps if self._by_time else self._given

    def improve(self, routes: Routes, trips: pl.DataFrame, share: float) -> None:
        """Takes `share` of the step that is best for these routes. Other times will change the routes."""
        modelled, drives, residuals = self._residuals(routes, trips)
        times = self.speeds()[0]
        steps = ((trips["time_ds"].to_numpy() + modelled / 2) // STEP_DS % STEPS).astype(np.int64)
        # Residuals understate the noise by as much as the fit has bent to them.
        unbent = max(1 - self._learned[1].sum() / len(trips), 0.2)
        noise = max(1.48 * np.median(np.abs(residuals)) / np.sqrt(unbent), _LEAST_NOISE)
        weights = np.sqrt((_FREEDOM + 1) / (_FREEDOM * noise**2 + residuals**2))

        def forward(unknowns: Floats) -> Floats:
            streets, hours = self._split(unknowns)
            return weights * (routes.along(times * streets) / drives + hours[steps])

        def backward(by_trip: Floats) -> Floats:
            by_edge = times * routes.across(weights * by_trip / drives)
            by_step = np.bincount(steps, weights * by_trip, STEPS)
            return np.r_[self._streets.T @ by_edge, self._hours.T @ by_step]

        guess = _SPREAD**2 * len(trips) / (len(trips) + _ENOUGH_TRIPS)
        damping = ((self._learned[1] + _TRUST) / (self._learned[0] + _TRUST * guess))[self._effect]
        damping[-1] = 0
        probes = [backward(self._random.choice([-1.0, 1.0], len(trips))) for _ in range(_PROBES)]
        diagonal = np.mean(np.square(probes), axis=0) + damping + 1
        solve = _solver(lambda unknowns: backward(forward(unknowns)) + damping * unknowns, diagonal)
        step = solve(backward(weights * residuals) - damping * self._unknowns)
        determined = probes[0] * solve(probes[0])  # a trace, estimated as by Hutchinson (1989)
        squares = (self._unknowns + step) ** 2
        self._learned = np.array([np.bincount(self._effect, part) for part in (squares, determined)]).clip(0)
        self._unknowns += share * step
        self._busy = np.bincount(steps, minlength=STEPS)
        self._typical = 1.0 if self._given is None else float(np.median(modelled / drives))

    def centre(self, routes: Routes, trips: pl.DataFrame) -> None:
        """Makes as many drives too long as too short. The common factor changes no route."""
        self._unknowns[-1] += np.median(self._residuals(routes, trips)[2])

    def _residuals(self, routes: Routes, trips: pl.DataFrame) -> tuple[Floats, Floats, Floats]:
        times, traffic = self.speeds()
        drives = np.maximum(routes.along(times.astype(float)), 1)
        modelled = durations(profile_of(traffic), trips["time_ds"].to_numpy(), drives)
        return modelled, drives, np.log(trips["duration_ds"].to_numpy() / modelled)

    def _split(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """The logarithms of the factors, by road edge and by step of the day."""
        count = self._streets.shape[1]
        return self._streets @ unknowns[:count], self._hours @ unknowns[count:]


def _solver(product: Callable[[Floats], Floats], diagonal: Floats) -> Callable[[Floats], Floats]:
    """Conjugate gradients. They may stop short, since the next step goes on from there."""
    shape = len(diagonal), len(diagonal)
    matrix = LinearOperator(shape, product, dtype=float)
    scaling = LinearOperator(shape, lambda vector: vector / diagonal, dtype=float)
    return lambda target: cg(matrix, target, M=scaling, rtol=1e-3, maxiter=_ITERATIONS)[0]

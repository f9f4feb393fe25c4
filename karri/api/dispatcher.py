"""Dispatching one request at a time, for a simulation or a service of your own."""

from functools import cached_property
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Self

import polars as pl

from karri.api.checks import as_text
from karri.model import limits
from karri.model.codes import NONE
from karri.model.errors import KarriError
from karri.runs.online import run as online
from karri.runs.online.offers import Offer
from karri.storage import Store

if TYPE_CHECKING:
    from karri.importers.demand.snapping import Snapper

Id = str | int


class Dispatcher:
    """Ask for an `offer`, then `accept` or `decline` it. Use it in a `with` block, from one thread."""

    def __init__(
        self, store: Store, instance: str, name: str | None = None, *, resume: bool = False, **parameters: Any
    ) -> None:
        self._run = (online.reopen if resume else online.start)(store, instance, name, parameters)
        self.name = self._run.name

    def __repr__(self) -> str:
        return f"Dispatcher({self.name!r}, now={self.now})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._run.stop(complete=kind is None)

    @property
    def now(self) -> float:
        """The clock, in seconds."""
        return self._run.now / 10

    def advance(self, time_s: float) -> None:
        """Set the clock forward, through any rounds of rebalancing. Offers that are still open lapse."""
        self._run.advance(_tenths("the time", time_s, self._run.now))

    def offer(
        self,
        origin: Id,
        destination: Id,
        *,
        party: int = 1,
        max_walk: float | None = None,
        request_id: Id | None = None,
        time: float | None = None,
        arrive_by: float | None = None,
    ) -> Offer:
        """The best option for a request booked now, between two place ids. Changes nothing.

        The rider can leave at `time`, and must be there by `arrive_by`. With neither, they can leave now.
        """
        if not (isinstance(party, (int, Integral)) and 1 <= party <= limits.MAX_SEATS):
            raise KarriError(
                f"the party must be a whole number from 1 to {limits.MAX_SEATS:,}, not {party!r}"
            )
        run = self._run
        leaves = run.now if time is None else _tenths("time", time, run.now)
        due = NONE if arrive_by is None else _tenths("arrive_by", arrive_by, leaves)
        if time is None and arrive_by is not None:
            leaves = NONE
        walk = NONE if max_walk is None else _tenths("max_walk", max_walk, 0, limits.MAX_PATH_DS)
        booked_at = NONE if leaves == run.now else run.now
        row = (
            leaves,
            run.names.place(origin),
            run.names.place(destination),
            party,
            walk,
            booked_at,
            due,
            NONE,
        )
        return run.offer(row, None if request_id is None else as_text("the request id", request_id))

    def accept(self, offer: Offer) -> None:
        """Log the offer as it is, and for a ride, change the vehicle's route."""
        self._run.accept(offer)

    def decline(self, offer: Offer) -> None:
        """Log the request as rejected, with the reason `declined` if there was an option."""
        self._run.decline(offer)

    def cancel(self, request: Offer | Id) -> bool:
        """Cancel an accepted ride now, by its offer or its request's id.

        False, and nothing changes, if its pickup has been reached, or it is no ride or no longer one.
        """
        return self._run.cancel(request if isinstance(request, Offer) else str(request))

    def relocate(self, vehicle_id: Id, place: Id) -> bool:
        """Send a vehicle that has no work to a place. A ride may still divert it.

        False if it is there or bound there already, or would arrive after its shift.
        """
        return self._run.relocate(self._run.names.vehicle(vehicle_id), self._run.names.place(place))

    def place_at(
        self,
        *,
        lon: float | None = None,
        lat: float | None = None,
        x: float | None = None,
        y: float | None = None,
    ) -> str:
        """The id of the place that an import would snap this point to."""
        return self._run.names.place_ids[self._snapper.place_at(lon=lon, lat=lat, x=x, y=y)]

    def vehicles(self) -> pl.DataFrame:
        """Where each vehicle is now. A moving one is at the end of its edge, reached at `time_s`."""
        return self._run.names.vehicle_frame(self._run.vehicle_states())

    def flush(self) -> None:
        """Returns once all that has happened is in the database."""
        self._run.flush()

    def close(self) -> None:
        """Lets the vehicles finish their routes, and marks the run as complete."""
        self._run.stop(complete=True)

    @cached_property
    def _snapper(self) -> "Snapper":
        from karri.importers.demand.snapping import Snapper

        return Snapper(self._run.names.network)


def _tenths(name: str, seconds: Any, least: int, most: int = limits.MAX_TIME_DS) -> int:
    is_number: bool = isinstance(seconds, (float, int, Real))
    if not (is_number and -1 < seconds <= most / 10 and least - 0.5 < 10 * float(seconds)):
        raise KarriError(f"{name} must be from {least / 10:,} to {most / 10:,} seconds, not {seconds!r:.80}")
    return round(10 * float(seconds))

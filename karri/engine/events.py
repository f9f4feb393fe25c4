"""What changes routes between two requests: cancellations that fall due, and orders from outside."""

from karri.compiler import Array, Bundle, kernel
from karri.engine.fleet.cancellation import cancel
from karri.engine.fleet.motion import advance
from karri.engine.fleet.relocation import relocate
from karri.engine.fleet.state import Fleet
from karri.engine.request import Event
from karri.model.codes import CANCELLED, NONE, RELOCATED
from karri.routing.heap import Heap, pop, push


class Events(Bundle):
    decided: int  # requests so far
    cancellations: Heap  # the vehicle, by (time << 32) + request
    orders: Array[Event]
    next_order: int
    log: Array[Event]  # those that took effect and have not been collected
    log_count: int
    count: int  # of all that took effect

    def make_room(self) -> None:
        if self.cancellations.size == len(self.cancellations.items):
            self.cancellations.enlarge("items", 2 * self.cancellations.size)


def new_events() -> Events:
    return Events(cancellations=Heap(items=64), log=4096)


@kernel
def has_room_for_events(events: Events) -> bool:
    return events.log_count < len(events.log) and events.cancellations.size < len(events.cancellations.items)


@kernel
def expect_cancellation(events: Events, time: int, request: int, vehicle: int) -> None:
    push(events.cancellations, (int(time) << 32) + int(request), vehicle)


@kernel
def take_next_event(events: Events, fleet: Fleet, request: int, now: int) -> bool:
    """Carry out one event that comes before a request, which is decided at `now`. False if none is left."""
    has_order = events.next_order < len(events.orders) and events.orders[events.next_order].decided <= request
    if has_order:
        now = events.orders[events.next_order].time_ds
    if events.cancellations.size > 0 and events.cancellations.items[0].key >> 32 <= now:
        key, vehicle = pop(events.cancellations)
        _carry_out(events, fleet, key >> 32, vehicle, key & 0xFFFFFFFF, NONE)
    elif has_order:
        order = events.orders[events.next_order]
        events.next_order += 1
        _carry_out(events, fleet, now, order.vehicle, order.request, order.place)
    else:
        return False
    return True


@kernel
def _carry_out(events: Events, fleet: Fleet, time: int, vehicle: int, request: int, place: int) -> None:
    advance(fleet, time)
    if cancel(fleet, vehicle, request) if place == NONE else relocate(fleet, vehicle, place):
        row = events.log[events.log_count]
        row.event, row.decided, row.time_ds = events.count, events.decided, time
        row.kind = CANCELLED if place == NONE else RELOCATED
        row.request, row.vehicle, row.place = request, vehicle, place
        events.count, events.log_count = events.count + 1, events.log_count + 1

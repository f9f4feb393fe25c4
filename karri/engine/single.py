"""Decides and applies requests one at a time, with as little Python around the kernel as can be.

Reading or writing a field of a NumPy record costs microseconds, so rows pass in and out as bytes.
"""

import struct
from collections import namedtuple
from typing import Any

from karri.engine.dispatch import APPLY
from karri.engine.request import Decision, RequestRow
from karri.engine.simulation import Simulation
from karri.model.codes import NONE, RIDE

Fields = tuple[int, ...]  # of a record, in its order


def _named_fields(record: Any) -> Any:
    return namedtuple(f"{record.__name__}Fields", record.hints, defaults=[NONE] * len(record.hints))


def _layout(record: Any) -> struct.Struct:
    return struct.Struct("".join(record.dtype[name].char for name in record.hints))


DecisionFields: Any = _named_fields(Decision)
_REQUEST, _DECISION = _layout(RequestRow), _layout(Decision)
_OUTCOME = DecisionFields._fields.index("outcome")
_BLANK = _DECISION.pack(*DecisionFields())


class OneAtATime:
    """The caller checks the requests."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._request, self._decision = RequestRow.array(1), Decision.array(1)
        self._request_bytes = self._request.view("u1").data
        self._decision_bytes = self._decision.view("u1").data[: _DECISION.size]

    def decide(self, request: Fields) -> DecisionFields:
        self._request_bytes[:], self._decision_bytes[:] = _REQUEST.pack(*request), _BLANK
        self._simulation.decide(self._request, self._decision)
        return DecisionFields._make(_DECISION.unpack(self._decision_bytes))

    def apply(self, request: Fields, decision: Fields) -> Fields:
        """For every request that is logged. Returns the decision, a ride's with its stops and drives."""
        self._request_bytes[:], self._decision_bytes[:] = _REQUEST.pack(*request), _DECISION.pack(*decision)
        if decision[_OUTCOME] == RIDE:
            self._simulation.take_steps(self._request, self._decision, APPLY)
        self._simulation.observe(self._request, self._decision)
        return _DECISION.unpack(self._decision_bytes)

"""When a run stops short of a proof."""

import math
import time
from collections.abc import Callable

import attrs

from subcut import _checks
from subcut.core.state import State
from subcut.core.stop import Stopped
from subcut.run.result import Status, relative_gap

# A step under way may run this long past the limit, so that short runs still make progress.
_GRACE_SECONDS = 0.08


@attrs.frozen(kw_only=True)
class Limits:
    rel_gap: float = 0.0
    abs_gap: float = 0.0
    time_limit: float | None = None
    max_steps: int | None = None
    began: float = attrs.field(factory=time.monotonic, init=False)
    # Each gives the seconds to keep back for work that follows the last step.
    reserves: list[Callable[[], float]] = attrs.field(factory=list, init=False)

    def __attrs_post_init__(self) -> None:
        _checks.nonnegative_number("rel_gap", self.rel_gap, allow_infinity=True)
        _checks.nonnegative_number("abs_gap", self.abs_gap, allow_infinity=True)
        if self.time_limit is not None:
            _checks.nonnegative_number("time_limit", self.time_limit, allow_infinity=True)
        if self.max_steps is not None:
            _checks.whole_number("max_steps", self.max_steps)

    def seconds_left(self) -> float:
        if self.time_limit is None:
            return math.inf
        # Never all of the time, or a series of resumed runs would stand still.
        reserved = min(sum(reserve() for reserve in self.reserves), self.time_limit / 2)
        return self.began + self.time_limit - reserved - time.monotonic()

    def seconds_until_abandoned(self) -> float:
        return self.seconds_left() + _GRACE_SECONDS

    def watch(self) -> None:
        if self.seconds_until_abandoned() <= 0:
            raise Stopped

    def verdict(self, state: State, steps: int) -> Status | None:
        """Why to stop at `state`, after `steps` steps of this run; None to go on."""
        if state.done:
            return Status.OPTIMAL
        if (self.abs_gap and state.upper_bound - state.gamma <= self.abs_gap) or (
            self.rel_gap and relative_gap(state.gamma, state.upper_bound) <= self.rel_gap
        ):
            return Status.WITHIN_GAP
        if self.max_steps is not None and steps >= self.max_steps:
            return Status.STEP_LIMIT
        if self.seconds_left() <= 0:
            return Status.TIME_LIMIT
        return None

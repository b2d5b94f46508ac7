"""The clock `t` that a time-varying value is called with."""

from typing import NoReturn

from markovteach.model.errors import ModelError
from markovteach.model.timing import Timing


class Clock:
    """The time in a model: `cycle`, `start`, `end` and, in a tunnel, `in_state`.

    It notes what was read, so that a function is called again only when its answer can change.
    """

    __slots__ = ("_cycle", "_in_state", "_state", "_timing", "_read_in_state", "_read_time")

    def __init__(self, timing: Timing, cycle: int, state: str, in_state: int | None) -> None:
        self._timing, self._cycle, self._state, self._in_state = timing, cycle, state, in_state
        self._read_time = self._read_in_state = False

    @property
    def cycle(self) -> int:
        """The cycle's number, from 1."""
        self._read_time = True
        return self._cycle

    @property
    def start(self) -> float:
        """Years since time 0, at the start of the cycle."""
        return self._timing._years(self.cycle - 1)

    @property
    def end(self) -> float:
        """Years since time 0, at the end of the cycle."""
        return self._timing._years(self.cycle)

    @property
    def in_state(self) -> int:
        """1 for those who have just entered the state, and so on up to the tunnel's length."""
        if self._in_state is None:
            raise ModelError(
                f"t.in_state needs a tunnel. Add tunnels={{{self._state!r}: 5}} to the strategy, "
                "with the number of cycles to tell apart in place of 5."
            )
        self._read_in_state = True
        return self._in_state

    def _refuse(self, *other: object) -> NoReturn:
        raise ModelError("t is the clock, and not a number. For the cycle's number, write t.cycle.")

    __eq__ = __hash__ = _refuse  # or `t == 1` would be False in every cycle

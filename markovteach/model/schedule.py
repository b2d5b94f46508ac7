"""A strategy's inputs as checked numbers, cycle by cycle.

A value that does not vary is evaluated and checked once, and so is a function's answer for as
long as it stays the same.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from markovteach.model import checks
from markovteach.model.checks import Faults
from markovteach.model.clock import Clock
from markovteach.model.errors import ModelError
from markovteach.model.strategy import Move
from markovteach.model.values import REST, Numbers, Value, as_numbers

if TYPE_CHECKING:
    from markovteach.model.model import Model


class Input:
    """One probability, cost or utility, which may be a function of the clock."""

    def __init__(self, value: Value, what: str, state: str, schedule: Schedule) -> None:
        self.value, self.what, self.state = value, what, state
        self.timing, self.draws = schedule.model.timing, schedule.faults.draws
        self.steps = schedule.tunnels.get(state)
        self.varies = callable(value) and not hasattr(value, "rvs")
        self.answer: Value = None
        self.numbers: Numbers = None

    def update(self, where: str, cycle: int, reach: int) -> bool:
        """Bring `numbers` up to this cycle, and say whether they changed.

        `reach` is the furthest step of a tunnel that anyone can have come to.
        """
        if not self.varies:
            if self.numbers is not None:
                return False
            self.numbers = self._as_numbers(self.value, where)
            return True
        answer, clock = self._call(where, cycle, 1)
        self.varies = clock._read_time
        if clock._read_in_state:
            self.numbers = self._along_tunnel(answer, where, cycle, reach)
        elif answer is not self.answer or self.numbers is None:
            self.numbers = self._as_numbers(answer, where)
        else:
            return False
        self.answer = None if clock._read_in_state else answer
        return True

    def _along_tunnel(self, first: Value, where: str, cycle: int, reach: int) -> Numbers:
        """A row for each step. A function of `in_state` alone is done once, for all the steps."""
        table = np.empty((self.steps or 1, self.draws))
        table[0] = self._as_numbers(first, where)
        for step in range(2, len(table) + 1):
            if self.varies and step > reach:
                table[step - 1 :] = table[step - 2]  # nobody is there yet
                break
            earliest = min(cycle + max(step - reach, 0), self.timing.cycles)
            answer, clock = self._call(where, earliest, step)
            self.varies |= clock._read_time
            ahead = self.varies and step > reach
            table[step - 1] = table[step - 2] if ahead else self._as_numbers(answer, where)
        return table

    def _call(self, where: str, cycle: int, step: int) -> tuple[Value, Clock]:
        clock = Clock(self.timing, cycle, self.state, step if self.steps else None)
        try:
            return self.value(clock), clock
        except ModelError as error:
            raise ModelError(f"{where}: {self.what} cannot be worked out. {error}") from error
        except Exception as error:
            raise ModelError(
                f"{where}: the function for {self.what} raised {type(error).__name__}: {error}. "
                "It must take a clock t, which has t.cycle, t.start, t.end and t.in_state, and "
                "return a number in every cycle."
            ) from error

    def _as_numbers(self, value: Value, where: str) -> Numbers:
        return REST if value is REST else as_numbers(value, f"{where}: {self.what}", self.draws)


class Schedule:
    """What the engine needs of one strategy. After `advance(cycle)`, the tables hold that cycle."""

    def __init__(self, model: Model, name: str, faults: Faults, trace: bool = True) -> None:
        self.model, self.name, self.faults = model, name, faults
        strategy = model.strategies[name]
        self.where = f"Strategy {name!r}"
        self.living = [state for state in strategy.transitions if state not in model.dead]
        # Where only the totals are wanted, there is no need to count the dead who cost nothing.
        self.unwatched = set() if trace else set(model.dead) - set(strategy.costs)
        # Nobody can get further along a tunnel than one step for each row of the trace.
        self.tunnels = {
            state: min(steps, model.timing.cycles + 1)
            for state, steps in strategy.tunnels.items()
            if state in self.living
        }
        self.start = self._shares(model._start_of(name))
        what = f"{self.where}: upfront_cost"
        self.upfront_cost = as_numbers(strategy.upfront_cost, what, faults.draws)
        checks.check_amount(self.upfront_cost, what, faults)

        self.probabilities: dict[str, dict[str, Numbers]] = {}
        self.costs: dict[str, Numbers] = {}
        self.utilities: dict[str, Numbers] = {}
        self.transition_costs: dict[Move, Numbers] = {}
        self.transition_qalys: dict[Move, Numbers] = {}

        # Each task brings one row or amount up to a cycle, and says whether it can change again.
        self._tasks: list[Callable[[int], bool]] = []
        self._never_left = set(self.living)
        for state, row in strategy.transitions.items():
            inputs = {
                target: Input(p, f"the probability of {target!r}", state, self)
                for target, p in row.items()
            }
            self._tasks.append(partial(self._update_row, state, inputs))
        utilities = strategy.utilities or dict.fromkeys(self.living, 1.0)
        present = {*self.living, *model.dead}
        for table, kind, values in (
            (self.costs, "cost", strategy.costs),
            (self.utilities, "utility", utilities),
            (self.transition_costs, "cost", strategy.transition_costs),
            (self.transition_qalys, "QALY change", strategy.transition_qalys),
        ):
            for key, value in values.items():
                state = key if isinstance(key, str) else key[0]
                of = repr(key) if isinstance(key, str) else f"the move {key!r}"
                if state in present:
                    amount = Input(value, f"the {kind} of {of}", state, self)
                    self._tasks.append(partial(self._update_amount, table, key, amount))

    def advance(self, cycle: int) -> None:
        """Bring the tables up to this cycle. Cycles are taken in order, from 1."""
        self._tasks = [task for task in self._tasks if task(cycle)]
        if cycle == self.model.timing.cycles:
            for state in filter(self._never_left.__contains__, self.living):
                checks.doubt_absorbing(state, self.utilities[state], self.faults)

    def _update_row(self, state: str, inputs: dict[str, Input], cycle: int) -> bool:
        where = f"{self.where}, row {state!r}"
        if cycle > 1 or any(each.varies for each in inputs.values()):
            where += f", cycle {cycle}"
        changed, varies = cycle == 1, False
        for each in inputs.values():
            changed |= each.update(where, cycle, reach=cycle)
            varies |= each.varies
        steps = self.tunnels.get(state, 0)
        if changed or (varies and cycle <= steps):
            row = {target: each.numbers for target, each in inputs.items()}
            if varies and cycle < steps:  # a step that nobody has reached has no row of its own yet
                reached = np.minimum(np.arange(steps), cycle - 1)
                row = {to: p[reached] if np.ndim(p) == 2 else p for to, p in row.items()}
            if sum(p is REST for p in row.values()) > 1:
                raise ModelError(f"{where}: mt.REST stands twice. A row can hold only one.")
            moves = checks.checked_row(self.model, self.name, state, row, where, self.faults)
            if state not in self.model.dead:
                self.probabilities[state] = moves
            if moves.keys() - {state}:
                self._never_left.discard(state)
        return varies

    def _update_amount(
        self, table: dict[Any, Numbers], key: Any, amount: Input, cycle: int
    ) -> bool:
        where = f"{self.where}, cycle {cycle}" if amount.varies else self.where
        # A cycle's closing row, if it is counted, reaches one step further into a tunnel.
        closing = isinstance(key, str) and self.model.timing.count != "start"
        if amount.update(where, cycle, reach=cycle + closing):
            what = f"{where}: {amount.what}"
            numbers = amount.numbers
            if numbers is REST:
                as_numbers(numbers, what)
            if table is self.utilities:
                checks.check_utility(numbers, key, what, self.faults)
            else:
                checks.check_amount(numbers, what, self.faults)
            if key in self.model.dead:
                checks.check_dead_amount(numbers, key, what, table is self.utilities, self.faults)
            table[key] = numbers
        return amount.varies

    def _shares(self, start: Mapping[str, Value]) -> dict[str, Numbers]:
        """The starting cohort as shares of 1."""
        where, draws = f"{self.where}, start", self.faults.draws
        people = {
            state: n if n is REST else as_numbers(n, f"{where}: {state!r}", draws)
            for state, n in start.items()
        }
        return checks.starting_shares(people, where, self.faults)

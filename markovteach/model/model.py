"""A model: strategies, a starting cohort and a timing, with their names checked."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

from markovteach.model import limits
from markovteach.model.checks import Faults, check_fixed_rows
from markovteach.model.errors import ModelError, require_known, suggest
from markovteach.model.result import Result, run
from markovteach.model.strategy import Start, Strategy, as_start, by_name
from markovteach.model.timing import Timing
from markovteach.model.values import REST


@dataclass(frozen=True)
class Model:
    """Strategies to compare, on one cohort and one clock.

    Parameters
    ----------
    strategies : dict
        Name to `Strategy`.
    start : str or dict
        The state in which everyone starts, or state to share or head count.
    timing : Timing
    dead : str or list of str
        The dead states. They need no row, cost or utility, and nobody may leave them.

    Examples
    --------
    >>> care = mt.Strategy(transitions={"Alive": {"Alive": mt.REST, "Dead": 0.1}})
    >>> timing = mt.Timing(cycles=2, count="end")
    >>> mt.Model({"Care": care}, start="Alive", dead="Dead", timing=timing).run().totals
          cost   qalys  life_years
    Care  0.00  1.7100      1.7100
    """

    strategies: Mapping[str, Strategy]
    _: KW_ONLY
    start: Start
    timing: Timing
    dead: str | Iterable[str] = ()

    def __post_init__(self) -> None:
        example = "{'Usual care': mt.Strategy(...)}"
        object.__setattr__(self, "strategies", by_name(self.strategies, "strategies", example))
        object.__setattr__(self, "start", as_start(self.start))
        object.__setattr__(self, "dead", _as_names(self.dead))
        if not self.strategies or not all(
            isinstance(strategy, Strategy) for strategy in self.strategies.values()
        ):
            raise ModelError(f"strategies needs a Strategy under each name, as in {example}.")
        if not isinstance(self.timing, Timing):
            raise ModelError(f"timing is {self.timing!r}. Give mt.Timing(cycles=..., count=...).")
        _check_size(self)
        _check_dead_names(self)
        for name in self.strategies:
            _check_rows(self, name)
        for name in self.strategies:
            _check_names(self, name)
            check_fixed_rows(self, name, Faults())

    @cached_property
    def states(self) -> tuple[str, ...]:
        """Every strategy's states, in the order typed; dead states without a row come last."""
        rows = (state for strategy in self.strategies.values() for state in strategy.transitions)
        return tuple(dict.fromkeys([*rows, *self.dead]))

    @cached_property
    def _width(self) -> int:
        """The states of all strategies, counting each step of a tunnel."""
        steps = (n - 1 for strategy in self.strategies.values() for n in strategy.tunnels.values())
        return len(self.states) * len(self.strategies) + sum(steps)

    def _start_of(self, strategy: str) -> Mapping[str, object]:
        own = self.strategies[strategy].start
        start = self.start if own is None else own
        return {start: 1.0} if isinstance(start, str) else start

    def run(self) -> Result:
        """Follow the cohort under each strategy, and add up its costs and QALYs."""
        return run(self, Faults())


def _as_names(dead: object) -> tuple[str, ...]:
    names = list(dead) if isinstance(dead, Iterable) and not isinstance(dead, str) else [dead]
    if not all(isinstance(name, str) for name in names):
        raise ModelError(f"dead is {dead!r}. Give a state's name, or a list of names.")
    return tuple(dict.fromkeys(map(str, names)))


def _check_size(model: Model) -> None:
    mend = "Use fewer states, shorter tunnels or longer cycles."
    for name, strategy in model.strategies.items():
        states = len(model.states) + sum(n - 1 for n in strategy.tunnels.values())
        what = f"Strategy {name!r}: the number of states, counting each step of a tunnel,"
        limits.require_within(states, limits.STATES, what, mend)
    size = model._width * model.timing.cycles
    limits.require_within(size, limits.RUN, "Cycles x states x strategies", mend)


def _check_dead_names(model: Model) -> None:
    named = dict.fromkeys(
        state
        for strategy in model.strategies.values()
        for source, row in strategy.transitions.items()
        for state in (source, *row)
    )
    for state in model.dead:
        require_known(state, named, "state", "dead")


def _check_rows(model: Model, name: str) -> None:
    """Every move leads to a state that has a row, or is dead."""
    rows = model.strategies[name].transitions
    states = dict.fromkeys([*rows, *model.dead])
    for source, row in rows.items():
        where = f"Strategy {name!r}, row {source!r}"
        for target in row:
            if target not in states:
                raise ModelError(
                    f"{where}: the state {target!r} has no row of its own. "
                    f"{suggest(target, states)} If the name is right, give it a row or, if it is "
                    f"a dead state, add dead={target!r} to the model."
                )
        rests = [target for target, value in row.items() if value is REST]
        if len(rests) > 1:
            raise ModelError(
                f"{where}: mt.REST stands under both {rests[0]!r} and {rests[1]!r}. "
                "A row can hold only one: give the other its probability."
            )


def _check_names(model: Model, name: str) -> None:
    """Every other name is a known state or move. Strategies may share one table of costs."""
    strategy, where = model.strategies[name], f"Strategy {name!r}"
    living = [state for state in strategy.transitions if state not in model.dead]
    for state in model._start_of(name):
        require_known(state, [*strategy.transitions, *model.dead], "state", f"{where}, start")
    for table in ("costs", "utilities", "tunnels"):
        for state in sorted(set(getattr(strategy, table) or ()) - set(model.states)):
            require_known(state, model.states, "state", f"{where}, {table}")
    for state in strategy.tunnels.keys() & set(model.dead):
        raise ModelError(f"{where}: {state!r} is a dead state. Take it out of tunnels.")
    for state in living:
        if strategy.utilities is not None and state not in strategy.utilities:
            raise ModelError(
                f"{where}: utilities has no value for {state!r}. Give it one or, if it is a dead "
                f"state, add dead={state!r} to the model."
            )
    for table in ("transition_costs", "transition_qalys"):
        for source, target in getattr(strategy, table):
            for state in (source, target):
                require_known(state, model.states, "state", f"{where}, {table}")
            rows = (other.transitions.get(source, {}) for other in model.strategies.values())
            if source in model.dead or not any(target in row for row in rows):
                raise ModelError(
                    f"{where}, {table}: nobody moves from {source!r} to {target!r}. "
                    "Write the move as (from, to), and give it a probability in transitions."
                )

"""The paths that a study's policy and rules are all judged on, with no stress and under each."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from alm_lp.notices import progress
from alm_lp.scenarios.scenario_set import ScenarioSet
from alm_lp.study.evaluation import FRESH, IN_SAMPLE, has_fresh_paths, in_chunks, stress_sample
from alm_lp.study.inputs import Inputs

Chunks = Callable[[], Iterable[ScenarioSet]]
"""Gives the same paths at every call."""

_MOST_KEPT = 30_000_000  # numbers, of eight bytes each
_FUND_SERIES = 3  # wages, payments and liabilities


class JudgedPaths:
    """Fresh paths, or the optimised ones where there are no others.

    Attributes:
        sample: the name of the sample with no stress.
        stresses: by name, the samples under stress. None, unless the strategies read funding ratios.
        is_small: whether a sample can be kept in memory. A larger one is drawn again for each replay.
    """

    def __init__(self, inputs: Inputs, reads_funding: bool = True) -> None:
        study, scenarios = inputs.study, inputs.scenarios
        self._inputs = inputs
        self.sample = FRESH if has_fresh_paths(study, reads_funding) else IN_SAMPLE
        self.stresses = {name: stress_sample(name) for name in study.stresses if reads_funding}
        paths = scenarios.paths
        if self.sample == FRESH:
            held, wanted = study.scenarios.holdout, study.evaluation.paths
            paths = min(wanted, round(paths * held / (1 - held))) if held else wanted
        cohorts = scenarios.indexation.payments.shape[1] if scenarios.indexation else 0
        numbers = (
            max(paths, 1) * (scenarios.horizon + 1) * (len(scenarios.assets) + _FUND_SERIES + 2 * cohorts)
        )
        self._room = _MOST_KEPT // numbers
        self.is_small = self._room > 0
        self._undrawn: list[str | None] = [None, *self.stresses]
        self._ahead: dict[str | None, list[ScenarioSet]] = {}

    def draw_ahead(self) -> None:
        """Draw as many samples as there is room for, which needs no policy. Call it before any `take`."""
        if self.is_small:
            self._draw_next(self._room)

    def take(self, stress: str | None = None) -> Chunks:
        """A sample's paths, which from now on only the caller keeps. Each sample is taken once."""
        if not self.is_small:
            draw = self._drawing([stress])
            return lambda: (chunk for (chunk,) in draw())
        while stress not in self._ahead:
            self._draw_next(max(self._room - 1, 1))  # the unstressed sample may still be in use
        kept = self._ahead.pop(stress)
        return lambda: kept

    def _draw_next(self, count: int) -> None:
        names = self._undrawn[:count]
        assert names
        del self._undrawn[:count]
        step = "Valuing the fund " + ("under the stresses" if any(names) else "on further paths")
        chunks = []
        progress(step)
        for sets in self._drawing(names)():
            progress(step)
            chunks.append(sets)
        self._ahead |= {name: [sets[k] for sets in chunks] for k, name in enumerate(names)}

    def _drawing(self, names: Sequence[str | None]) -> Callable[[], Iterator[Sequence[ScenarioSet]]]:
        """The call that gives each chunk of paths, under each of the named stresses."""
        study, source = self._inputs.study, self._inputs.source
        stresses = [None if name is None else study.stresses[name] for name in names]
        if self.sample == FRESH:
            return lambda: source.fresh_under(stresses, study.evaluation.paths, study.evaluation.seed)
        sources = [source if stress is None else source.stressed(stress) for stress in stresses]
        return lambda: zip(*(in_chunks(each.optimised()) for each in sources), strict=True)

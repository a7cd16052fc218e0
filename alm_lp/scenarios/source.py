"""The one way to a study's paths, whether they are read, generated or imported."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from alm_lp.arrays import Floats, Integers
from alm_lp.config.scenarios import Fund, Generate, Scenarios, Stress, check_combination
from alm_lp.errors import InputError
from alm_lp.notices import notice, progress
from alm_lp.scenarios.assembly import assemble, asset_jumps, check_stress, shock_assets, stress_market
from alm_lp.scenarios.curves import fitting_shift, fixed_curve
from alm_lp.scenarios.description import Description, describe_set, dominance_notices
from alm_lp.scenarios.draws import BLOCK_PATHS, FRESH_STREAM, OPTIMISED_STREAM, Draws
from alm_lp.scenarios.economies.assumptions import assumed_economy
from alm_lp.scenarios.economies.history import historical_economy
from alm_lp.scenarios.economies.short_rate import vasicek_economy
from alm_lp.scenarios.funds.benefits import OpeningValuation
from alm_lp.scenarios.holdout import split_paths
from alm_lp.scenarios.imports.dnb import read_dnb
from alm_lp.scenarios.imports.series import read_series
from alm_lp.scenarios.imports.vendor import read_vendor
from alm_lp.scenarios.market import Economy, Market, Reading, Targets
from alm_lp.scenarios.opening_curve import read_opening_curve
from alm_lp.scenarios.recipe import build_recipe, check_revaluable, stress_notices
from alm_lp.scenarios.revaluation import Sensitivities, Shock, sensitivities_of, shock_of
from alm_lp.scenarios.scenario_set import ScenarioSet
from alm_lp.scenarios.table import read_scenario_table, scenarios_from_table
from alm_lp.size_limits import check_scenario_size
from alm_lp.tables import TableSource, read_table

__all__ = ["Description", "ScenarioSource", "Sensitivities", "Shock", "open_source"]

CHUNK_PATHS = 25 * BLOCK_PATHS
_CHUNK_COHORT_CELLS = 25_000_000

Stresses = Sequence[Stress | None]


class ScenarioSource(ABC):
    """The paths to solve on, and unseen ones to evaluate on. A stress applies to both.

    Attributes:
        generated: whether `fresh` draws new paths, rather than giving a held-out share.
        seed: the study's seed, where paths are generated.
        valuation: the benefits as valued today; None for a scenario table, which does not show them.
    """

    generated = False
    seed: int | None = None
    valuation: OpeningValuation | None = None

    def __init__(self, scenarios: Scenarios, fund: Fund, readings: Iterable[Reading]) -> None:
        self._scenarios, self._fund, self._readings = scenarios, fund, list(readings)
        self._stress: Stress | None = None

    @abstractmethod
    def _check_stress(self, stress: Stress) -> None: ...

    @abstractmethod
    def shock(self, stress: Stress) -> Shock:
        """The instant effect of a stress if it struck today, whatever its year."""

    def sensitivities(self) -> Sensitivities | None:
        """How today's values respond to yields and to break-even inflation. None where there is no curve."""
        return None

    def stressed(self, stress: Stress) -> Self:
        """The same paths under this stress, in place of any other. No file is read again."""
        self._check_stress(stress)
        source = copy.copy(self)
        source._stress = stress
        vars(source).pop("_optimised", None)
        return source

    @abstractmethod
    def _build_optimised(self) -> ScenarioSet: ...

    @abstractmethod
    def _build_fresh(
        self, stresses: Stresses, paths: int, seed: int | None
    ) -> Iterator[list[ScenarioSet]]: ...

    @abstractmethod
    def _opening_liability(self) -> float: ...

    @abstractmethod
    def _drivers(self) -> dict[str, Floats]:
        """The log growth, on the optimised paths, of the series that are not assets."""

    def _targets(self) -> Targets | None:
        return None

    @cached_property
    def _optimised(self) -> ScenarioSet:
        scenarios = shock_assets(self._build_optimised(), self._stress)
        for message in dominance_notices(scenarios):
            notice(message)
        return scenarios

    def optimised(self) -> ScenarioSet:
        """The paths to solve on, without any held-out share."""
        return self._optimised

    def resampled(self, number: int) -> ScenarioSet:
        """Another sample like the optimised one. Where no more can be generated, a bootstrap of it."""
        scenarios, generator = self.optimised(), np.random.Generator(np.random.PCG64(number))
        return scenarios.take((generator.random(scenarios.paths) * scenarios.paths).astype(np.int64))

    def fresh(self, paths: int, seed: int | None = None) -> Iterator[ScenarioSet]:
        """Unseen paths in chunks: `paths` new ones, or the held-out share up to that many."""
        return (chunk for (chunk,) in self.fresh_under([self._stress], paths, seed))

    def fresh_under(self, stresses: Stresses, paths: int, seed: int | None) -> Iterator[list[ScenarioSet]]:
        """Each chunk of `fresh` under all of `stresses`, which is much faster than under one at a time."""
        for stress in filter(None, stresses):
            self._check_stress(stress)
        return (list(map(shock_assets, sets, stresses)) for sets in self._build_fresh(stresses, paths, seed))

    @cached_property
    def opening_assets(self) -> float:
        if self._fund.assets is not None:
            return self._fund.assets
        assert self._fund.funding_ratio is not None
        return self._fund.funding_ratio * self._opening_liability()

    def describe(self) -> Description:
        facts = {key: value for reading in self._readings for key, value in reading.facts.items()}
        return describe_set(self.optimised(), self.opening_assets, facts, self._drivers(), self._targets())


def _check_sections(scenarios: Scenarios, fund: Fund, stress: Stress | None = None) -> None:
    try:
        check_combination(scenarios, fund, {"": stress} if stress else {})
    except ValueError as error:
        raise InputError(f"{error}.") from None


def _pieces(paths: Integers, size: int) -> Iterator[Integers]:
    return (paths[start : start + size] for start in range(0, len(paths), size))


class _TableSource(ScenarioSource):
    def __init__(self, table: ScenarioSet, scenarios: Scenarios, fund: Fund) -> None:
        self._table = table
        self._kept, self._held, reading = split_paths(table.paths, scenarios.holdout)
        super().__init__(scenarios, fund, [reading])

    def _check_stress(self, stress: Stress) -> None:
        _check_sections(self._scenarios, self._fund, stress)
        check_stress(stress, self._table.assets, self._table.horizon)

    def shock(self, stress: Stress) -> Shock:
        self._check_stress(stress)
        return Shock(asset_jumps(stress, self._table.assets))

    def _build_optimised(self) -> ScenarioSet:
        if not len(self._held):
            return self._table
        kept = self._table.take(self._kept)
        if self._table.bundles is None:
            return kept
        labels = [np.unique(year[self._kept], return_inverse=True)[1] for year in self._table.bundles]
        return replace(kept, bundles=np.array(labels, dtype=np.int64))

    def _build_fresh(self, stresses: Stresses, paths: int, seed: int | None) -> Iterator[list[ScenarioSet]]:
        for chunk in _pieces(np.sort(self._held[:paths]), CHUNK_PATHS):
            yield [self._table.take(chunk)] * len(stresses)

    def _opening_liability(self) -> float:
        return float(self._table.liabilities[0, 0])

    def _drivers(self) -> dict[str, Floats]:
        wages = self.optimised().wages
        return {"wages": np.diff(np.log(wages), axis=0)} if wages.all() else {}


class _EconomySource(ScenarioSource):
    """Values the fund on an economy's paths. `sample` is any one of them. The recipe has no stress."""

    def __init__(self, scenarios: Scenarios, fund: Fund, sample: Market, readings: list[Reading]) -> None:
        self._shift = None
        if scenarios.opening_curve is not None:
            opening = read_opening_curve(scenarios.opening_curve)
            self._level = fixed_curve(0 * opening, sample.years)
            self._shift = fitting_shift(sample.curve or self._level, opening)
        self._sample = self._fitted(sample)
        self._recipe, reading = build_recipe(scenarios, fund, self._sample)
        self.valuation = self._recipe.opening
        super().__init__(scenarios, fund, [*readings, reading])
        for message in (message for reading in self._readings for message in reading.notices):
            notice(message)

    @abstractmethod
    def _optimised_markets(self) -> Iterator[Market]: ...

    def _check_stress(self, stress: Stress) -> None:
        _check_sections(self._scenarios, self._fund, stress)
        check_stress(stress, self._recipe.assets, self._sample.years)
        check_revaluable(stress, self._recipe, self._sample)

    def stressed(self, stress: Stress) -> Self:
        source = super().stressed(stress)
        for message in stress_notices(stress, self._sample, self._recipe.terms):
            notice(message)
        return source

    def shock(self, stress: Stress) -> Shock:
        self._check_stress(stress)
        return shock_of(self._recipe, self._sample, stress)

    def sensitivities(self) -> Sensitivities | None:
        return None if self._sample.curve is None else sensitivities_of(self._recipe, self._sample)

    def _check_size(self, paths: int, place: str) -> None:
        check_scenario_size(paths, self._sample.years, len(self._recipe.assets), place, self._recipe.cohorts)

    @property
    def _chunk_paths(self) -> int:
        """Cohorts grow with the square of the horizon, so a long one takes fewer blocks at a time."""
        cells = 2 * self._recipe.cohorts * (self._sample.years + 1) * BLOCK_PATHS
        return min(CHUNK_PATHS, max(_CHUNK_COHORT_CELLS // max(cells, 1), 1) * BLOCK_PATHS)

    def _fitted(self, market: Market) -> Market:
        """An economy with no rates of its own follows the opening curve's forward rates."""
        if self._shift is None:
            return market
        return replace(market, curve=market.curve or self._level).with_curve_shifted(self._shift)

    def _under_each(self, stresses: Stresses, markets: Iterable[Market], paths: int) -> list[ScenarioSet]:
        return assemble(self._recipe, stresses, map(self._fitted, markets), paths)

    def _assemble(self, markets: Iterable[Market], paths: int) -> ScenarioSet:
        return self._under_each([self._stress], markets, paths)[0]

    def _opening_liability(self) -> float:
        return self._recipe.opening.liability

    def _drivers(self) -> dict[str, Floats]:
        blocks: dict[str, list[Floats]] = {}
        for drawn in self._optimised_markets():
            market = stress_market(self._fitted(drawn), self._stress)
            series = {"inflation": market.inflation, "wages": market.wages}
            series["real_wages"] = market.wages - market.inflation
            if market.rate_shocks is not None:
                series["short_rate"] = market.rate_shocks
            for name, values in series.items():
                blocks.setdefault(name, []).append(values.copy())
        return {name: np.concatenate(values, axis=1) for name, values in blocks.items()}


class _GeneratedSource(_EconomySource):
    generated = True

    def __init__(self, scenarios: Scenarios, section: Generate, fund: Fund) -> None:
        self._section, self._economy, self.seed = section, _economy(section), section.seed
        sample = self._economy.simulate(Draws(section.seed, OPTIMISED_STREAM, 0, section.years, 1))
        draws = Reading({"Seed": f"{section.seed}" + ", antithetic pairs" * section.antithetic})
        super().__init__(scenarios, fund, sample, [self._economy.reading, draws])
        self._check_size(section.paths, "scenarios.generate")

    def _markets(self, seed: int, stream: int, start: int, stop: int) -> Iterator[Market]:
        years, antithetic = self._section.years, self._section.antithetic and stream == OPTIMISED_STREAM
        for first in range(start, stop, BLOCK_PATHS):
            paths = min(BLOCK_PATHS, stop - first)
            yield self._economy.simulate(Draws(seed, stream, first // BLOCK_PATHS, years, paths, antithetic))

    def _optimised_markets(self) -> Iterator[Market]:
        return self._markets(self._section.seed, OPTIMISED_STREAM, 0, self._section.paths)

    def _build_optimised(self) -> ScenarioSet:
        progress(f"Generating {self._section.paths:,} paths")
        return self._assemble(self._optimised_markets(), self._section.paths)

    def resampled(self, number: int) -> ScenarioSet:
        """The paths that the study would be solved on, were its seed higher by `number`."""
        paths = self._section.paths
        return self._assemble(self._markets(self._section.seed + number, OPTIMISED_STREAM, 0, paths), paths)

    def _build_fresh(self, stresses: Stresses, paths: int, seed: int | None) -> Iterator[list[ScenarioSet]]:
        seed = self._section.seed if seed is None else seed
        if seed < 0:
            raise InputError(f"The seed is {seed}. Give a whole number of 0 or more.")
        for start in range(0, paths, self._chunk_paths):
            stop = min(start + self._chunk_paths, paths)
            yield self._under_each(stresses, self._markets(seed, FRESH_STREAM, start, stop), stop - start)

    def _targets(self) -> Targets:
        shifts = np.zeros(self._section.years) if self._shift is None else -self._shift[:-1, 1]
        return self._economy.targets(shifts)


class _ImportedSource(_EconomySource):
    def __init__(self, scenarios: Scenarios, fund: Fund) -> None:
        self._market, reading = _imported(scenarios)
        self._kept, self._held, split = split_paths(self._market.paths, scenarios.holdout)
        super().__init__(scenarios, fund, self._market.take(slice(1)), [reading, split])
        self._check_size(self._market.paths, "scenarios")

    def _markets(self, paths: Integers) -> Iterator[Market]:
        return map(self._market.take, _pieces(paths, BLOCK_PATHS))

    def _optimised_markets(self) -> Iterator[Market]:
        return self._markets(self._kept)

    def _build_optimised(self) -> ScenarioSet:
        return self._assemble(self._optimised_markets(), len(self._kept))

    def _build_fresh(self, stresses: Stresses, paths: int, seed: int | None) -> Iterator[list[ScenarioSet]]:
        for chunk in _pieces(np.sort(self._held[:paths]), self._chunk_paths):
            yield self._under_each(stresses, self._markets(chunk), len(chunk))


def _economy(section: Generate) -> Economy:
    if section.vasicek is not None:
        return vasicek_economy(section.vasicek)
    if section.assumptions is not None:
        return assumed_economy(section.assumptions)
    assert section.history is not None
    return historical_economy(section.history)


def _imported(scenarios: Scenarios) -> tuple[Market, Reading]:
    if scenarios.dnb is not None:
        return read_dnb(scenarios.dnb)
    if scenarios.series is not None:
        return read_series(scenarios.series)
    assert scenarios.vendor is not None
    return read_vendor(scenarios.vendor)


def _read_file(source: TableSource, scenarios: Scenarios) -> ScenarioSet:
    if not scenarios.columns:
        return read_scenario_table(source, scenarios.cash)
    table = read_table(source, list(scenarios.columns.values()))
    return scenarios_from_table(table, scenarios.cash, scenarios.columns)


def open_source(
    scenarios: Scenarios, fund: Fund, *, stress: Stress | None = None, given: ScenarioSet | None = None
) -> ScenarioSource:
    """Read and check every input. `given` stands in for `scenarios.file`."""
    table_source = scenarios.table_source()
    if given is not None and scenarios.has_economy:
        raise InputError(
            "scenarios: a scenario table was passed in, but the config has an economy too. Keep one."
        )
    if given is None and table_source is None and not scenarios.has_economy:
        raise InputError("scenarios: there are no paths. Give one of file, generate, dnb, series and vendor.")
    _check_sections(scenarios, fund, stress)
    source: ScenarioSource
    if scenarios.generate is not None:
        source = _GeneratedSource(scenarios, scenarios.generate, fund)
    elif scenarios.has_economy:
        source = _ImportedSource(scenarios, fund)
    else:
        if given is None:
            assert table_source is not None
            given = _read_file(table_source, scenarios)
        source = _TableSource(given, scenarios, fund)
    return source if stress is None else source.stressed(stress)

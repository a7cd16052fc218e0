"""From the `comparison` section to the rules that it names, checked against the scenarios."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from alm_lp.arrays import Floats
from alm_lp.config.comparison import BEST_MIX, Comparison, RuleContribution
from alm_lp.errors import InputError
from alm_lp.policy.rules import FixedMix, Mix, StatedContribution
from alm_lp.policy.terms import Terms
from alm_lp.scenarios.source import ScenarioSource
from alm_lp.study.terms import unknown_assets
from alm_lp.tables import match_name


@dataclass(frozen=True, eq=False)
class Entry:
    """A rule before fitting: what is None is left to the search. `method` describes a mix that varies."""

    name: str
    mix: Mix | None = None
    contribution: StatedContribution | None = None
    method: str = ""


def read_entries(
    section: Comparison | None, source: ScenarioSource, assets: tuple[str, ...], terms: Terms
) -> tuple[Entry, ...]:
    if section is None:
        return ()
    entries, market = [], None
    for name, rule in section.rules.items():
        key, contribution = f"comparison.rules.{name}", _stated(rule.contribution, terms)
        if rule.mix is not None:
            entries.append(Entry(name, FixedMix(weights_of(f"{key}.mix", rule.mix, assets)), contribution))
            continue
        from alm_lp.study.comparison import classical  # the analytics are slow to import

        market = market or classical.read_market(source, section.service_cost, key)
        mix, method = classical.tabulate(key, rule, market)
        entries.append(Entry(name, mix, contribution, method))
    return (*entries, Entry(BEST_MIX)) if section.best_mix else tuple(entries)


def spelt(key: str, names: Iterable[str], assets: tuple[str, ...]) -> list[str]:
    """The assets' own spelling of the names under a config key."""
    found = [match_name(name, assets) or name for name in names]
    if problems := list(unknown_assets(key, found, assets)):
        raise InputError("\n".join(problems))
    if twice := [name for name in found if found.count(name) > 1]:
        raise InputError(f"{key} names the asset '{twice[0]}' twice. Name different assets.")
    return found


def weights_of(key: str, weights: Mapping[str, float], assets: tuple[str, ...]) -> Floats:
    given = dict(zip(spelt(key, weights, assets), weights.values(), strict=True))
    return np.array([given.get(name, 0.0) / sum(given.values()) for name in assets])


def _stated(section: RuleContribution | None, terms: Terms) -> StatedContribution | None:
    if section is None:
        return None
    years = section.amortise_years or math.inf
    return StatedContribution(section.rate, years, section.target or terms.target, section.max)

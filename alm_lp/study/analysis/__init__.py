"""Run one of the four classical methods on its config."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from alm_lp.config.analyze import InsuranceConfig, LdiConfig, ShortfallConfig, SurplusConfig
from alm_lp.config.analyze.inputs import AnalysisConfig
from alm_lp.config.loading import load_config
from alm_lp.config.overrides import Overrides
from alm_lp.errors import InputError
from alm_lp.notices import collect_notices
from alm_lp.study.analysis.insurance import analyze_insurance
from alm_lp.study.analysis.ldi import analyze_ldi
from alm_lp.study.analysis.results import Analysis
from alm_lp.study.analysis.shortfall import analyze_shortfall
from alm_lp.study.analysis.surplus import analyze_surplus
from alm_lp.threads import one_thread

__all__ = ["METHODS", "Analysis", "run_analysis"]

METHODS: dict[str, tuple[type[AnalysisConfig], Callable[[Any], Analysis]]] = {
    "shortfall": (ShortfallConfig, analyze_shortfall),
    "ldi": (LdiConfig, analyze_ldi),
    "insurance": (InsuranceConfig, analyze_insurance),
    "surplus": (SurplusConfig, analyze_surplus),
}


def run_analysis(method: str, config: Path | Mapping[str, Any], overrides: Overrides = ()) -> Analysis:
    """Load the method's config, from a file or a mapping, and work out its results."""
    if method not in METHODS:
        raise InputError(f"There is no method '{method}'. Choose one of {', '.join(METHODS)}.")
    model, analyze = METHODS[method]
    with collect_notices() as notices, one_thread():
        section = load_config(config, model, overrides)
        analysis = analyze(section)
    study = section.study.file.name if section.study else None
    return replace(analysis, name=section.name, study=study, notices=tuple(notices))

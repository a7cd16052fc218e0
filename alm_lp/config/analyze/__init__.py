"""The configs of `alm-lp analyze`, one for each method."""

from alm_lp.config.analyze.insurance import InsuranceConfig
from alm_lp.config.analyze.one_period import LdiConfig, ShortfallConfig
from alm_lp.config.analyze.surplus import SurplusConfig

__all__ = ["InsuranceConfig", "LdiConfig", "ShortfallConfig", "SurplusConfig"]

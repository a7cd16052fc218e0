"""One-year death probabilities by age, from a law, a table or an XTbML file."""

from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from alm_lp.arrays import Floats, Integers
from alm_lp.config.fund import OLDEST_AGE, GompertzMakeham, Lives, MortalityTable
from alm_lp.errors import InputError
from alm_lp.scenarios.units import filter_rows, refuse_cells, refuse_repeats
from alm_lp.tables import listing, read_table, read_text

AGES = np.arange(OLDEST_AGE + 1)
# Round figures for a western European population today, not an official table.
DEFAULT_LAWS = {
    "male": GompertzMakeham(modal_age=87, dispersion=9.5, constant=0.0003),
    "female": GompertzMakeham(modal_age=90, dispersion=8.5, constant=0.0002),
}
_YOUNGEST_CLOSING_AGE = 99


@dataclass(frozen=True, eq=False)
class DeathRates:
    """q by age from 0 to OLDEST_AGE, NaN where no input covers the age."""

    working: Floats
    retired: Floats
    origin: str


def survival(rates: Floats) -> Floats:
    """The chance of being alive after 0, 1, 2... years, given the death probability of each year."""
    return np.concatenate([[1.0], np.cumprod(1 - rates)[:-1]])


def law_rates(law: GompertzMakeham) -> Floats:
    """q(x) for the force of mortality A + exp((x - m) / b) / b."""
    ageing = np.exp((AGES - law.modal_age) / law.dispersion) * np.expm1(1 / law.dispersion)
    rates: Floats = -np.expm1(-law.constant - ageing)
    return rates


def death_rates(lives: Lives, sex: str) -> DeathRates:
    if lives.table is None:
        retired, origin = law_rates(lives.law or DEFAULT_LAWS[sex]), "Gompertz-Makeham"
        origin += "" if lives.law else " (default)"
    else:
        retired, origin = read_rates(lives.table), lives.table.file.name
        last = int(AGES[~np.isnan(retired)][-1])
        if last < _YOUNGEST_CLOSING_AGE and retired[last] < 1:
            raise InputError(
                f"{lives.table.file}: the table ends at age {last}, too early to value pensions. Use one "
                f"that reaches age {_YOUNGEST_CLOSING_AGE}; an employee table goes under before_retirement."
            )
        retired[last + 1 :] = 1
        if lives.law is not None:
            retired = np.where(np.isnan(retired), law_rates(lives.law), retired)
    working = retired
    if lives.before_retirement is not None:
        working = read_rates(lives.before_retirement)
        working = np.where(np.isnan(working), retired, working)

    def scaled(rates: Floats) -> Floats:
        return np.where((rates == 1) | (AGES == OLDEST_AGE), 1.0, np.minimum(rates * lives.scale, 1))

    return DeathRates(scaled(working), scaled(retired), origin)


def read_rates(section: MortalityTable) -> Floats:
    """q by age from 0 to OLDEST_AGE, NaN outside the table's ages."""
    is_xml = section.file.suffix.lower() in (".xml", ".xtbml")
    if (section.where and is_xml) or (section.number and not is_xml):
        raise InputError(
            f"{section.file}: `number` picks a table of an XTbML file and `where` picks rows of any other. "
            "Remove the one that does not apply."
        )
    ages, rates = _read_xtbml(section) if is_xml else _read_rows(section)
    if not len(ages):
        raise InputError(f"{section.file}: there are no death probabilities. Give one for each age.")
    if len(missing := np.setdiff1d(np.arange(ages.min(), ages.max()), ages)):
        raise InputError(f"{section.file}: age {listing(missing)} is missing. Give every single age.")
    by_age = np.full(len(AGES), np.nan)
    by_age[ages] = rates
    return by_age


def _read_rows(section: MortalityTable) -> tuple[Integers, Floats]:
    table = filter_rows(
        read_table(section.source(), (section.age, section.rate, *section.where)), section.where
    )
    ages, rates = table.numbers(section.age), table.numbers(section.rate, kind="rate")
    refuse_cells(table, section.age, ages, ~np.isin(ages, AGES), f"is not a whole age from 0 to {OLDEST_AGE}")
    refuse_repeats(table, section.age, ages, "Pick one year and sex with `where`, such as {Year: 2020}")
    rule = "is not a probability between 0 and 1. Name the column of q(x), and do not write it per mille"
    refuse_cells(table, section.rate, rates, (rates < 0) | (rates > 1), rule)
    if len(ages) > 1 and rates[ages.argmax()] < rates[ages.argmin()] / 1.01:
        raise table.error(
            None, section.rate, "the values fall with age, like survival. Name the column of q(x)."
        )
    return ages.astype(np.int64), rates


def _read_xtbml(section: MortalityTable) -> tuple[Integers, Floats]:
    path = section.file
    try:
        root = fromstring(read_text(path, section.encoding).lstrip())
    except (ParseError, DefusedXmlException) as error:
        raise InputError(
            f"{path}: this is not plain, well-formed XML ({error}). Download it again."
        ) from None
    table = _chosen_table(root.findall("{*}Table"), section.number, path)
    axes = [axis.get("id", "?") for axis in table.findall("{*}MetaData/{*}AxisDef")]
    if [axis.lower() for axis in axes] != ["age"]:
        raise InputError(
            f"{path}: the table runs by {' and '.join(axes) or 'no axis'}. Choose one by age alone, such as "
            "the ultimate table of a select-and-ultimate pair."
        )
    if (scaling := (table.findtext("{*}MetaData/{*}ScalingFactor") or "0").strip()) != "0":
        raise InputError(f"{path}: ScalingFactor is {scaling}, not 0. Give the plain probabilities as CSV.")
    rates: dict[int, float] = {}
    for cell in table.findall("{*}Values//{*}Y"):
        try:
            age, rate = int(cell.get("t", "")), float(cell.text or "")
        except ValueError:
            age, rate = -1, -1.0
        if age in rates or not (0 <= age <= OLDEST_AGE and 0 <= rate <= 1):
            raise InputError(
                f"{path}: age '{cell.get('t')}' has '{cell.text or ''}'. Each age from 0 to {OLDEST_AGE} "
                "may appear once, with a probability between 0 and 1."
            )
        rates[age] = rate
    return np.array(list(rates), dtype=np.int64), np.array(list(rates.values()))


def _chosen_table(tables: list[Element], number: int | None, path: Path) -> Element:
    if not tables:
        raise InputError(f"{path}: there is no Table element. Give a mortality table in XTbML.")
    if (number is None and len(tables) > 1) or (number or 1) > len(tables):
        titles = [table.findtext("{*}MetaData/{*}TableDescription", "untitled").strip() for table in tables]
        choices = "; ".join(f"{k} for {title[:100]}" for k, title in enumerate(titles[:12], 1))
        raise InputError(f"{path}: say which table to use, with `number`: {choices}.")
    return tables[(number or 1) - 1]

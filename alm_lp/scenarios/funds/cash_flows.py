"""A fund stated by an actuary's projected payments."""

from dataclasses import dataclass

import numpy as np

from alm_lp.arrays import Floats, Integers
from alm_lp.config.fund import CashFlows
from alm_lp.config.rules import LONGEST_MATURITY
from alm_lp.errors import InputError
from alm_lp.scenarios.funds.benefits import Benefits
from alm_lp.scenarios.market import Reading
from alm_lp.scenarios.units import refuse_cells, refuse_repeats
from alm_lp.tables import Table, listing, read_table


@dataclass(frozen=True, eq=False)
class Schedule:
    """Payments in today's money by years from now.

    Attributes:
        accrued: those of the rights that exist today.
        accrual: those that one year of service earns, counted from the start of that year.
        wages: the payroll, which is constant at today's wage level.
    """

    accrued: Floats
    accrual: Floats
    wages: float
    reading: Reading

    def benefits(self, years: int, longer_lives: int = 0, from_year: int = 0, room: int = 0) -> Benefits:
        """Over a horizon of `years`, with `room` spare years at the end for lives to lengthen into."""
        flows = np.zeros((years + 1, max(len(self.accrued), len(self.accrual)) + years + room))
        flows[0, : len(self.accrued)] = self.accrued
        for year in range(years):
            flows[year + 1, year : year + len(self.accrual)] = self.accrual
        # A schedule has no ages. Each further year of life holds every falling payment up for a year.
        for _ in range(longer_lives):
            flows[:, from_year + 1 :] = np.maximum(flows[:, from_year + 1 :], flows[:, from_year:-1])
        return Benefits(flows[0], flows[1:], np.full(years + 1, self.wages))


def read_schedule(section: CashFlows, opening_values: Floats) -> Schedule:
    """`opening_values` is today's value of 1 due at each maturity, which sizes the service cost."""
    columns = [section.payment] if isinstance(section.payment, str) else section.payment
    table = read_table(section.source(), (section.year, *columns, *filter(None, [section.accrual])))
    years = _years_from_now(table, section)

    def by_year(column: str) -> Floats:
        amounts = table.numbers(column)
        refuse_cells(table, column, amounts, amounts < 0, "is negative. Write payments as positive amounts")
        return np.bincount(years, amounts / (1 + (section.assumed_indexation or 0)) ** years).astype(
            np.float64
        )

    accrued = np.sum([by_year(column) for column in columns], axis=0)
    if not accrued.any():
        raise table.error(None, columns[0], "every payment is 0. Name the column of benefit payments.")
    accrual = np.zeros(1)
    if section.accrual is not None:
        accrual = by_year(section.accrual)
        if accrual[0] or not accrual.any():
            problem = "this year's service must earn payments, and only from year 1 on. Check the column."
            raise table.error(None, section.accrual, problem)
    elif section.service_cost is not None:
        accrual = np.concatenate([np.zeros(1 + (section.deferral or 0)), accrued[1:]])
        if not accrual.any() or len(accrual) > LONGEST_MATURITY + 1:
            raise InputError(
                f"fund.cash_flows: new rights would run to year {len(accrual) - 1}, but must be paid within "
                f"years 1 to {LONGEST_MATURITY}. Change deferral, or give an accrual column."
            )
    if section.service_cost is not None:
        accrual *= section.service_cost * section.wages / (accrual * opening_values[: len(accrual)]).sum()

    kind = "open" if accrual.any() else "closed"
    facts = {
        "Fund": f"{section.basis} cash flows for years {years.min()} to {years.max()}, {kind} to accrual"
    }
    gaps = np.setdiff1d(np.arange(min(years.min(), 1), years.max()), years) + (section.valuation_year or 0)
    notices = [f"{section.file.name} has no row for year {listing(gaps, 6)}, so nothing is paid then."]
    return Schedule(accrued, accrual, section.wages, Reading(dict(facts), tuple(notices[: len(gaps)])))


def _years_from_now(table: Table, section: CashFlows) -> Integers:
    stated = table.years(section.year)
    refuse_repeats(table, section.year, stated, "Give each year one row")
    origin = section.valuation_year or 0
    if not origin:
        calendar = (
            "looks like a calendar year. Set fund.cash_flows.valuation_year to the calendar year of year 0"
        )
        refuse_cells(table, section.year, stated, stated > 1000, calendar)
    years = stated - origin
    outside = (
        f"is outside years {origin} to {origin + LONGEST_MATURITY}. Remove the row, or check valuation_year"
    )
    refuse_cells(table, section.year, stated, (years < 0) | (years > LONGEST_MATURITY), outside)
    return years

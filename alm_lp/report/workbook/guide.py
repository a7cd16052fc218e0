"""What the first sheet says of the others."""

SHEETS = {
    "decision": ("Decision", "What to contribute and hold this year, and what that is expected to cost."),
    "policy": (
        "Policy",
        "The decision for each year and bundle. Follow the row whose band holds the funding ratio. Weights "
        "are averages over the row's in-sample paths; the policy fixes the holdings at the right, and keeps "
        "the rest in cash. A unit is what 1 of money bought in year 0, with its income reinvested.",
    ),
    "comparison": (
        "Comparison",
        "The optimised policy and simple rules on the same paths. CVaR is that of the worst year. The "
        "contribution rate and weights are this year's.",
    ),
    "overview": (
        "Overview",
        "Cost and risk over the whole horizon. CVaR is the worst year's, over all paths.",
    ),
    "years": ("Years", "The spread of the funding ratio and the contribution rate, and each year's chances."),
    "risk": (
        "Risk",
        "VaR and CVaR in each year: over all paths, and for each bundle that decided the year before.",
    ),
    "mix": ("Mix", "Each asset's share of the money invested: on all paths, and in each bundle."),
    "breaches": (
        "Breaches",
        "The share of paths that break a limit on cash, weights or steps: by year, and ever (year: all).",
    ),
    "limits": (
        "Limits",
        "Which limits the policy presses against, and the shadow price of each. It holds for small changes.",
    ),
    "rounds": (
        "Rounds",
        "Each solve on the way to the policy. Agreement is the share of paths whose own funding ratio leads "
        "to the row that they were optimised for.",
    ),
    "facts": ("Facts", "The fund and its scenarios, as they were understood."),
    "settings": ("Settings", "Every config key that is set, then the seeds, versions and input files."),
}
"""By table: the sheet's name and what it holds."""

INPUT_SHEETS = {
    "Yearly returns and growth": (
        "Returns",
        "Yearly returns and growth on the in-sample paths, and as assumed.",
    ),
    "Correlations of yearly log growth": ("Correlations", "Correlations of yearly log growth, likewise."),
}

TERMS = {
    "In-sample": "The paths that the policy was fitted to. They flatter it.",
    "Fresh": "Other paths, on which the policy is tested. Each looks up its row by its own funding ratio.",
    "Year": "Year 0 is this year. The funding ratio is read before that year's contributions and benefits.",
    "Money": "Amounts are in the unit of the inputs. Contribution rates are shares of wages.",
    "Expected cost": "The mean present value of contributions, and of the penalties in the last year.",
    "Bundle": "Paths that share a decision in one year, numbered from 0. The risk limit is set for each "
    "bundle, so the CVaR over all paths can differ from it either way.",
    "VaR and CVaR": "Of the shortfall, target x liabilities - assets. At 95% confidence, the worst 5% of "
    "paths fall short by VaR or more, and by CVaR on average.",
    "Points": "Percentage points of funding ratio. A negative CVaR beyond the limit is inside it.",
    "Risk limit holds": "No year's CVaR over all paths is beyond the limit by more than sampling error.",
    "Standard error": "The sampling error of a figure. It says nothing of errors in the assumptions.",
}

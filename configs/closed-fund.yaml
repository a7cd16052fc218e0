# A fund closed to accrual with fixed nominal payments, on years resampled from a synthetic history.
# The benefit schedule is a real Dutch fund's, here taken as unindexed; see scenarios/README.md.
name: A closed fund on resampled history

scenarios:
  generate:
    paths: 2000
    years: 10
    seed: 3
    history:
      file: ../scenarios/history.csv
      assets: {cash: bills, equity: equity}
      inflation: {column: cpi, unit: index}
      wages: wage_growth
      yield: {column: long_yield, unit: percent}
      start_yield: 3%
      block_years: 4
      returns: geometric
      means: {cash: 2%, equity: 6%, inflation: 2%, yield: 3%}
  bonds:
    matching: {match_liabilities: true}

fund:
  funding_ratio: 1.03
  cash_flows:
    file: ../scenarios/dutch-fund-cashflows.csv
    basis: nominal
    wages: 25000               # the sponsor's payroll, which recovery payments are a share of

funding: {target: 1.0, final_target: 1.15}
risk:
  - {confidence: 0.95, limit: 0}
contribution: {first_min: 0, first_max: 10%, min: 0, max: 20%}
investment:
  max_weight: {equity: 40%}
objective: {discount_rate: 3%}
bundles: {count: 4}

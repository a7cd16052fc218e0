# Capital market assumptions with fat tails, fitted to today's curve, for a fund given by its members.
# All inputs are synthetic.
name: Twelve assets on capital market assumptions

scenarios:
  generate:
    paths: 2000
    years: 10
    seed: 12
    antithetic: true
    assumptions:
      returns: geometric
      table: ../scenarios/assumptions.csv
      inflation: {mean: 2%, volatility: 1%}
      real_wages: {mean: 0.5%, volatility: 0.5%}
      short_rate: {start: 2.3%, mean: 2.5%, reversion: 0.08, volatility: 0.7%, risk_price: -0.1}
      correlation:
        table: ../scenarios/correlations.csv
      shocks: student_t
      degrees_of_freedom: 7
  opening_curve: ../scenarios/opening-curve.csv
  bonds:
    government: {maturity: 10}
    long_government: {maturity: 30}
    linkers: {maturity: 22, indexed: true}

fund:
  funding_ratio: 1.1
  members:
    file: ../scenarios/members.csv
    accrual_rate: 1.25%
    retirement_age: 67
    salary_scale: {20: 2%, 45: 0}
    new_entrants:
      - {age: 25, sex: male, count: 45, salary: 38000}
      - {age: 25, sex: female, count: 45, salary: 38000}
  indexation: {to: prices, share: 0.7, floor: 0, cap: 3%}

funding: {target: 1.0, final_target: 1.2}
risk:
  - {confidence: 0.95, limit: 0}
contribution: {first_min: 15%, first_max: 30%, min: 10%, max: 40%}
investment:
  max_weight: {private_equity: 5%, emerging_equity: 8%, property: 10%, infrastructure: 10%}
  groups:
    growth: {assets: [equity, emerging_equity, private_equity, property, infrastructure], max: 50%}
    risky_credit: {assets: [high_yield, emerging_debt], max: 12%}
objective: {discount_rate: 3%}
bundles: {count: 4}

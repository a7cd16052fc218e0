# Wage-linked pensions valued at a fixed rate, on a VAR(1) fitted to history. All inputs are synthetic.
name: A wage-linked fund on a fitted VAR

scenarios:
  generate:
    paths: 2000
    years: 10
    seed: 4
    history:
      file: ../scenarios/history.csv
      method: var
      assets: {cash: bills, equity: equity}
      inflation: {column: cpi, unit: index}
      wages: wage_growth
      yield: {column: long_yield, unit: percent}
      returns: arithmetic
      means: {equity: 7.5%}
  bonds:
    bonds: {maturity: 7}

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
    mortality:
      male: {table: {file: ../scenarios/mortality.csv, rate: male}}
      female: {table: {file: ../scenarios/mortality.csv, rate: female}}
  indexation: {to: wages, floor: 0}
  discount: {rate: 4.5%}

funding: {target: 1.0, final_target: 1.15}
risk:
  - {confidence: 0.95, limit: 0}
contribution: {first_min: 10%, first_max: 30%, min: 10%, max: 45%}
investment:
  max_weight: {equity: 50%}
objective: {discount_rate: 4.5%}
bundles: {count: 6}

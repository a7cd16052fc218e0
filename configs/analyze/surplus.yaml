# Examples from Garlappi (2025). The keys are described in docs/methods/surplus.md.
# The five parts do not depend on each other: keep those that you need.
name: Growing the surplus by 10%

# 1. From a target growth of the surplus to betas and a mix.
fund: {assets: 100, liabilities: 70}
target: 10%
market:
  cash_rate: 6%
  factors:
    growth: {premium: 16%, variance: 0.09}
    inflation: {premium: 6%, variance: 0.05}
  liability: {growth: 0.8, inflation: 1.3}
  vehicles:
    cash: {}
    bonds: {growth: 0.2, inflation: -0.2}
    equity: {growth: 1.2, inflation: 0.7}
    growth fund: {growth: 1}
    inflation fund: {inflation: 1}
projection: {years: 5, paths: 10000, seed: 0}

# 2. The efficient frontier. These returns are quarterly.
moments:
  assets:
    bills: {mean: 1%, volatility: 1%}
    bonds: {mean: 1.5%, volatility: 7%}
    Canadian equity: {mean: 2.1%, volatility: 9%}
    US equity: {mean: 2.2%, volatility: 10%}
    property: {mean: 1.5%, volatility: 8%}
  correlation:
    names: [bills, bonds, Canadian equity, US equity, property]
    matrix:
      - [1]
      - [0.15, 1]
      - [-0.10, 0.40, 1]
      - [-0.05, 0.40, 0.75, 1]
      - [0.15, -0.15, -0.02, -0.12, 1]
frontier:
  targets: [1.5%, 2%, 2.2%]

# 3. Cash-flow matching.
matching:
  rate: 5%
  benefits: [10, 15, 20]
  contributions: [10, 10, 10]
  fund_return: 10%

# 4. A glide path.
glide_path:
  bond_share: 50%
  stages:
    early career: {wealth: 50, human_capital: 950}
    mid career: {wealth: 700, human_capital: 500}
    retirement: {wealth: 900, human_capital: 0}

# 5. Wealth at a horizon.
horizon_wealth:
  years: 20
  investments:
    safe: {mean: 2%, volatility: 1%}
    risky: {mean: 6%, volatility: 16.7%}

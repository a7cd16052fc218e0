# The optimised policy against the fund's own, two simple rules and the five classical strategies.
# docs/comparison.md describes the keys. The benefit schedule is a real Dutch fund's; see scenarios/README.md.
name: The optimised policy against simple and classical rules

scenarios:
  generate:
    paths: 4000
    years: 10
    seed: 7
    vasicek:
      short_rate: {start: 3%, mean: 3%, reversion: 0.12, volatility: 0.9%, risk_price: -0.15}
      inflation: {mean: 2%, volatility: 1%}
      real_wages: {mean: 0.5%, volatility: 0.5%}
      assets:
        equity: {premium: 4.5%, volatility: 16%}
        property: {premium: 2.5%, volatility: 12%}
      correlation:
        pairs:
          short_rate: {inflation: 0.3}
          equity: {property: 0.5}
  bonds:
    bonds: {maturity: 14, indexed: true}

fund:
  funding_ratio: 1.15
  cash_flows:
    file: ../scenarios/dutch-fund-cashflows.csv
    basis: real
    wages: 45000
    service_cost: 16%
    deferral: 10
  indexation: {to: prices}

funding: {target: 1.05, final_target: 1.15}
risk:
  - {confidence: 0.95, limit: 0}
contribution: {first_min: 5%, first_max: 30%, min: 5%, max: 30%}
investment:
  max_weight: {equity: 50%, property: 15%}
objective: {discount_rate: 4%}

comparison:
  rules:
    current:
      mix: {bonds: 60%, equity: 30%, property: 10%}
      contribution: {rate: 16%, amortise_years: 5, target: 1.15}
    constant:
      mix: {bonds: 85%, equity: 15%}
      contribution: {rate: 18%}
    # From here on the contribution is fitted, so these rows differ from best_mix in the mix alone.
    shortfall:
      shortfall:
        growth: equity
        hedge: bonds
        limits:
          - {measure: surplus, probability: 5%, min_return: -5%}
    sharpe_tint:
      sharpe_tint: {growth: equity, hedge: bonds, risk_aversion: 8}
    downside:
      downside: {growth: equity, hedge: bonds, risk_aversion: 8, penalty: 1}
    minimum_variance:
      minimum_surplus_variance: {growth: equity, hedge: bonds}
    floor:
      insurance: {growth: equity, hedge: bonds, risk_aversion: 3, floor: 1.05}

# The parameters of Bogentoft, Romeijn and Uryasev (2001). Their paths were proprietary, so the economy
# and the payroll are our own. The benefit schedule is a real Dutch fund's; see scenarios/README.md.
name: The paper's parameters on a Dutch-like fund

scenarios:
  generate:
    paths: 2000
    years: 10
    seed: 2001
    vasicek:
      short_rate: {start: 0.035, mean: 0.04, reversion: 0.15, volatility: 0.01, risk_price: -0.15}
      inflation: {mean: 0.02, volatility: 0.01}
      real_wages: {mean: 0.01, volatility: 0.008}
      assets:
        equity: {premium: 0.045, volatility: 0.16}
        emerging: {premium: 0.06, volatility: 0.25}
      correlation:
        pairs:
          short_rate: {inflation: 0.2, equity: -0.1, emerging: -0.1}
          equity: {emerging: 0.6}
  bonds:
    bonds: {maturity: 12, indexed: true}

fund:
  funding_ratio: 1.25
  cash_flows:
    file: ../scenarios/dutch-fund-cashflows.csv
    basis: real
    wages: 45000
    service_cost: 0.14
    deferral: 10
  indexation: {to: prices}

funding:
  target: 1.2
  final_target: 1.3
risk:
  - {confidence: 0.95, limit: 0}
contribution:
  min: -0.2
  max: 0.3
investment:
  holdings: quantity
  cash_floor: 0
  # The paper caps every asset at 20%, which four assets cannot meet. Only the equities are capped here.
  max_weight: {equity: 0.2, emerging: 0.2}
objective:
  discount_rate: 0.15
  loan_penalty: 1
  shortfall_penalty: 1
bundles:
  count: 8

# The base case of Martellini and Milhau (2008). The keys are described in docs/methods/insurance.md.
name: A Dutch fund between a floor and a cap

economy:
  short_rate: {start: 3.5%, mean: 3.69%, reversion: 0.0395, volatility: 1.95%, risk_price: -0.2747}
  inflation: {mean: 3.57%, volatility: 0.81%}
  stock: {premium: 5.03524%, volatility: 14.68%}   # a Sharpe ratio of 0.343
  correlation:
    pairs:
      short_rate: {inflation: -0.0032, stock: -0.0845}
      inflation: {stock: -0.0678}

fund:
  funding_ratio: 1.0
  cash_flows: ../../scenarios/dutch-fund-cashflows.csv

horizon: 10
risk_aversion: 5
floor: 0.9
cap: 1.1

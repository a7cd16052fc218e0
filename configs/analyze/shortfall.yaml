# Example 9 of Karcher (2006). The keys are described in docs/methods/shortfall.md.
name: Equity within two limits

moments:
  assets:
    equity: {mean: 13%, volatility: 17%}
    bonds: {mean: 8%, volatility: 6.96%}
  liability:
    mean: 8%
    rate: {volatility: 15%, asset: bonds}
    noise: {volatility: 7%, asset: equity, correlation: 0.25}
  correlation:
    pairs:
      equity: {bonds: 0.35}

# The fund opens fully funded, unless a `study` says otherwise or you do:
# fund: {funding_ratio: 1.1}

limits:
  # At most a 10% chance that the surplus falls by more than 15% of the liability.
  - {measure: surplus, probability: 10%, min_return: -15%}
  # In the worst 10% of years, the assets lose at most 10% on average.
  - {measure: asset, probability: 10%, max_tail_loss: 10%}

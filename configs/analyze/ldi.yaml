# The equity and bond case of Ang, Chen and Sundaresan (2012). The keys are described in docs/methods/ldi.md.
name: Equity against bonds, with a downside penalty

moments:
  assets:
    equity: {mean: 11%, volatility: 14.7%}
    bonds: {mean: 6.9%, volatility: 8.6%}
  liability: {mean: 6.92%, volatility: 10%}
  correlation:
    pairs:
      equity: {bonds: 0.25, liability: 0.35}
      bonds: {liability: 0.98}

# The fund opens fully funded, unless a `study` says otherwise or you do:
# fund: {funding_ratio: 1.1}

growth: equity
hedge: bonds
risk_aversion: 4.37   # holds 60% in equity when the liability is ignored
penalty: 1            # the full market price of covering a deficit

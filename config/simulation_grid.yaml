# The whole grid as two cores can run it: the linear half in full, and a few data sets for the rest.
# docs/simulation.md gives the commands and the results.

simulation:
  correlations: [0.5, 1, 1.5]
  budgets: [26, 28, 30]
  sizes: [500, 1000, 5000]
  censoring: [0, 0.3, 0.6]
  seed: 2021 # no learner was developed on it
  methods:
    linear: { learner: ols, search: greedy, budget: thirds, data_sets: 500, batch: 500 }
    flexible: { learner: flexible, search: best, budget: total, data_sets: 9, batch: 3 }
    super_learner:
      { learner: super_learner, seeds: 1, search: greedy, budget: thirds, data_sets: 6, batch: 3 }

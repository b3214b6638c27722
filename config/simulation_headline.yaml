# The cell that the README quotes, with more data sets for the slow learners than the grid has.
# The last two methods part what the learner adds from what the search adds.
# docs/simulation.md gives the commands and the results.

simulation:
  correlations: [1]
  budgets: [28]
  sizes: [500, 1000, 5000]
  censoring: [0.3]
  seed: 2021 # no learner was developed on it
  methods:
    flexible: { learner: flexible, search: best, budget: total, data_sets: 100, batch: 25 }
    super_learner:
      { learner: super_learner, seeds: 1, search: greedy, budget: thirds, data_sets: 100, batch: 25 }
    flexible_greedy: { learner: flexible, search: greedy, budget: thirds, data_sets: 30, batch: 30 }
    linear_best: { learner: ols, search: best, budget: total, data_sets: 30, batch: 30 }

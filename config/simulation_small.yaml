# A corner of the simulation study, which runs in under a minute. See docs/simulation.md.

simulation:
  correlations: [1]
  budgets: [26, 28]
  sizes: [500, 1000]
  censoring: [0.3]
  population: 100000
  methods:
    linear: { learner: ols, search: greedy, budget: thirds, data_sets: 20, batch: 20 }
    linear_best:
      { learner: ols, search: best, budget: total, work_limit: 1e7, data_sets: 2, sizes: [500] }

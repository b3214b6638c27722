# The simulation study of Illenberger, Spieker and Mitra (2021), and cedtr's own method beside it.
# In full this is work for a cluster. docs/simulation.md explains every key.

simulation:
  correlations: [0.5, 1, 1.5] # the paper's low, medium and high
  budgets: [26, 28, 30]
  sizes: [500, 1000, 5000]
  censoring: [0, 0.3, 0.6]
  seed: 0
  population: 1000000 # new people, on whom each regime's true value is taken

  # `data_sets: 0` leaves a method out. A method may narrow the grid, as in `sizes: [500]`.
  methods:
    linear: { learner: ols, search: greedy, budget: thirds, data_sets: 500, batch: 500 }
    super_learner: { learner: super_learner, search: greedy, budget: thirds, data_sets: 500, batch: 5 }
    flexible: { learner: flexible, search: best, budget: total, data_sets: 500, batch: 5 }

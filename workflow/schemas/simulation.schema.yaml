$schema: https://json-schema.org/draft/2020-12/schema
description: A simulation study. docs/simulation.md explains every key.
type: object
additionalProperties: false
required: [simulation]
properties:
  format_version: { type: integer, minimum: 1, maximum: 1, default: 1 }

  simulation:
    type: object
    additionalProperties: false
    required: [correlations, budgets, sizes, censoring, methods]
    properties:
      correlations: &correlations
        { type: array, minItems: 1, uniqueItems: true, items: { type: number, minimum: -10, maximum: 10 } }
      budgets: &budgets
        { type: array, minItems: 1, uniqueItems: true, items: { type: number, minimum: 0 } }
      sizes: &sizes
        { type: array, minItems: 1, uniqueItems: true, items: { type: integer, minimum: 1, maximum: 1000000 } }
      censoring: &censoring
        { type: array, minItems: 1, uniqueItems: true, items: { type: number, minimum: 0, maximum: 1 } }
      seed: { type: integer, minimum: 0, maximum: 4294967295, default: 0 }
      population: { type: integer, minimum: 1000, maximum: 10000000, default: 1000000 }
      join: { type: array, items: { type: string, minLength: 1 }, default: [] }

      methods:
        type: object
        propertyNames: { pattern: "^[a-z][a-z0-9_]{0,39}$" }
        additionalProperties:
          type: object
          additionalProperties: false
          required: [learner, search, budget, data_sets]
          properties:
            learner: { type: string, minLength: 1 }
            learner_settings: { type: object }
            seeds: { type: integer, minimum: 1, maximum: 100 }
            search: { enum: [best, greedy] }
            work_limit: { type: number, minimum: 0 }
            max_clauses: { type: integer, minimum: 1, maximum: 20, default: 5 }
            budget: { enum: [thirds, total] }
            data_sets: { type: integer, minimum: 0, maximum: 100000 }
            batch: { type: integer, minimum: 1, maximum: 1000, default: 5 }
            correlations: *correlations
            budgets: *budgets
            sizes: *sizes
            censoring: *censoring

$schema: https://json-schema.org/draft/2020-12/schema
description: A cedtr study. config/README.md explains every key.
type: object
additionalProperties: false
required: [data, model, selection]
properties:
  format_version: { type: integer, minimum: 1, maximum: 1, default: 1 }

  data:
    type: object
    additionalProperties: false
    required: [kind]
    properties:
      kind: { enum: [synthetic, seer_medicare, desynpuf, intervals] }
      path: { type: string, minLength: 1 }
      layouts: { type: object, additionalProperties: { type: string, minLength: 1 } }
      people: { type: integer, minimum: 1 }
      seed: { type: integer, minimum: 0 }
      synthetic: { type: boolean }
      categorical: &names
        type: array
        uniqueItems: true
        items: { type: string, minLength: 1 }
      ordered:
        type: object
        additionalProperties: *names
      sheet: { type: string, minLength: 1 }
      encoding: { type: string, minLength: 1 }
      decimal: { enum: [".", ","] }
      missing: *names
      columns:
        type: object
        additionalProperties: &column
          type: [string, array, "null"]
          minLength: 1
          minItems: 1
          items: { type: [string, "null"], minLength: 1 }
        properties:
          { id: *column, interval: *column, action: *column, censored: *column, effect: *column, cost: *column }
      periods: { <<: *names, minItems: 1 }
      actions: { type: object, additionalProperties: { type: string, minLength: 1 } }
      recorded_at_end: { <<: *names, items: { type: string, examples: [effect, cost] } }
      early_exit: { enum: [ended, lost] }
      prices:
        type: object
        additionalProperties: &price { type: [number, array], minItems: 1, items: { type: number } }
      unit_prices:
        type: object
        additionalProperties: { <<: *price, type: [number, array, object], additionalProperties: *price }
      lower_is_better: { type: boolean }
      discount:
        type: object
        additionalProperties: false
        required: [interval_months]
        properties:
          rate: &rate { type: number, minimum: 0, maximum: 0.5 }
          effect: *rate
          cost: *rate
          interval_months:
            type: [number, array]
            exclusiveMinimum: 0
            items: { type: number, exclusiveMinimum: 0 }

  cohort:
    type: object
    additionalProperties: false
    properties:
      sites: { type: array, minItems: 1, items: { type: string, pattern: "^C[0-9]{3}$" } }
      histologies: { type: array, minItems: 1, items: { type: integer, minimum: 8000, maximum: 9999 } }
      behaviors: { type: array, minItems: 1, items: { type: integer, minimum: 0, maximum: 9 } }
      first_primary: { type: boolean }
      first_year: &year { type: integer, minimum: 1973, maximum: 2200 }
      last_year: *year
      min_age: { type: integer, minimum: 0 }
      excluded_sources: { type: array, items: { type: integer, minimum: 1, maximum: 9 } }
      surgery_months: &months { type: integer, minimum: 1, maximum: 240 }
      enrollment_months: { type: integer, minimum: 0, maximum: 240 }
      last_follow_up_year: { type: [integer, "null"], minimum: 1973, maximum: 2200 }
      intervals: { type: integer, minimum: 1, maximum: 240 }
      interval_months: *months
      action_months: *months
      history_months: *months
      comorbidity_months: *months
      rule_out_days: { type: integer, minimum: 0, maximum: 365 }
      index_procedure: { type: string, minLength: 1 }
      treatments: { type: array, minItems: 1, uniqueItems: true, items: { type: string, minLength: 1 } }
      diagnoses: { type: array, minItems: 1, items: { type: string, pattern: "^[0-9A-Za-z][0-9A-Za-z.]{2,7}$" } }
      price_year: { type: [integer, "null"], minimum: 1973, maximum: 2200 }
      discount_rate: *rate
      codes: { type: [string, "null"], minLength: 1 }

  model:
    type: object
    additionalProperties: false
    required: [predictors, rule_variables]
    properties:
      predictors: &predictors
        type: [array, object]
        uniqueItems: true
        items: { type: string, minLength: 1 }
        propertyNames: &interval { pattern: "^[1-9][0-9]*$" }
        additionalProperties: *names
      rule_variables: *names
      formula:
        type: [string, object, "null"]
        propertyNames: *interval
        additionalProperties: { type: string }
        default: null
      max_clauses: { type: integer, minimum: 1, maximum: 20, default: 4 }
      learner: { type: string, minLength: 1, default: ols }
      learner_settings: { type: object }
      seeds: { type: integer, minimum: 1, maximum: 100 }
      reseeds: { type: integer, minimum: 0, maximum: 100 }
      missing: { enum: [typical, refuse] }
      allowed:
        type: object
        additionalProperties:
          type: object
          additionalProperties: false
          properties:
            intervals: { type: array, uniqueItems: true, items: { type: integer, minimum: 1 } }
            after: *names
      search: { enum: [best, greedy], default: best }
      coverage_reward: { type: [number, string], minimum: 0, pattern: "^cv$", examples: [cv], default: 0 }
      work_limit: { type: number, minimum: 0, default: 4000000000 }
      min_clause_people: { type: integer, minimum: 1, default: 1 }
      min_action_people: { type: [integer, "null"], minimum: 1, default: null }
      budget_confidence: { type: [number, "null"], minimum: 0.5, maximum: 0.9999, default: null }
      treatment_predictors: { <<: *predictors, type: [array, object, "null"], default: null }
      probabilities: { type: [object, string, "null"], default: null }
      min_probability: { type: [number, "null"], minimum: 0.000000001, maximum: 0.5, default: null }
      cluster: { type: [string, "null"], minLength: 1, default: null }
      folds: { type: integer, minimum: 2, maximum: 100, default: 5 }
      seed: { type: integer, minimum: 0, maximum: 4294967295, default: 0 }

  budgets:
    type: object
    additionalProperties: false
    default: {}
    properties:
      low: &budget { type: [array, number, "null"], minItems: 1, items: { type: number }, default: null }
      high: *budget
      s:
        type: array
        minItems: 1
        maxItems: 200
        uniqueItems: true
        items: { type: number, minimum: 0, maximum: 1 }
        default: [0, 0.2, 0.4, 0.6, 0.8, 1]

  selection:
    type: object
    additionalProperties: false
    required: [wtp]
    properties:
      wtp: { type: number, minimum: 0 }
      estimates: { enum: [model, honest], default: model }

  evaluation:
    type: object
    additionalProperties: false
    default: {}
    properties:
      regimes:
        type: object
        default: {}
        additionalProperties: { type: [string, number, boolean, array, object] }
      draws: { type: integer, minimum: 100, maximum: 1000000, default: 2000 }
      resamples: { type: integer, minimum: 0, maximum: 100000, default: 50 }
      resample_work_limit: { type: number, minimum: 0, default: 40000000 }

  units:
    type: object
    additionalProperties: false
    default: {}
    properties:
      effect: { type: string, default: "" }
      cost: { type: string, default: "" }

  release:
    type: object
    additionalProperties: false
    default: {}
    properties:
      title: { type: string, minLength: 1, default: Cost-effective treatment regimes under a budget }
      small_cells: { type: boolean, default: false }

# Another study by config alone: adjuvant chemotherapy after surgery for colon cancer, decided every
# three months for a year. Put the claims in data_raw/, then run:
#   ./run config/examples/colon.yaml --dir colon

data: { kind: seer_medicare, path: ../../data_raw }

cohort:
  sites: [C180, C182, C183, C184, C185, C186, C187, C188, C189] # the colon, without the appendix
  histologies: [8140, 8210, 8261, 8263, 8480, 8481, 8490] # adenocarcinomas
  first_year: 2004
  last_year: 2015
  codes: colon_codes.csv
  index_procedure: colectomy
  treatments: [chemotherapy]
  surgery_months: 3
  intervals: 4
  interval_months: 3
  action_months: 2
  history_months: 3
  price_year: 2020
  discount_rate: 0.03

model:
  predictors: [age, sex, race, stage, grade, charlson, hospitalizations, previous_cost, previous_action]
  rule_variables: [age, stage, grade, charlson, previous_action]

# Derived from the data, in place of the endometrial study's.
budgets: { low: null, high: null }

selection: { wtp: 8333 } # for a month of survival

units: { cost: 2020 US dollars }

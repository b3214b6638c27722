# One decision, randomized by family, with censoring and missing covariates: four insurance plans
# in the RAND Health Insurance Experiment. The willingness to pay is illustrative.

data:
  kind: intervals
  path: ../../data_raw/randhie.csv
  columns: { action: plan, effect: ghindx_exit, cost: spend_per_year }
  categorical: [site]

model:
  predictors: [site, age, female, blackhisp, educ, income, family_size, hosp, has_pain, ghindx, mhi]
  rule_variables: [age, income, hosp, has_pain, ghindx, mhi]
  cluster: family

selection: { wtp: 200 }

units: { effect: points of general health, cost: US dollars a year }

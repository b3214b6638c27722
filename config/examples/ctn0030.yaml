# A wide table of two decisions, the second of which not everyone reaches: standard or enhanced
# medical management for opioid dependence, derived from NIDA's trial CTN-0030. No cost was
# recorded, so it is made from what was used. The prices and willingness to pay are made up.

data:
  kind: intervals
  path: ../../data_raw/ctn0030.csv
  columns:
    action: [a1, a2]
    effect: [neg_weeks1, neg_weeks2]
    visits: [visits1, visits2]
    buprenorphine_mg: [bup_mg1, bup_mg2]
    previous_negative_weeks: [null, neg_weeks1]
    previous_missed_weeks: [null, missed_weeks1]
  early_exit: ended # they mix successes with drop-outs
  unit_prices:
    visits: { SMM: 75, EMM: 150 }
    buprenorphine_mg: 0.5

model:
  predictors:
    - age
    - male
    - used_iv
    - major_dep
    - opioid_days_pre
    - heroin_days_pre
    - previous_action
    - previous_negative_weeks
    - previous_missed_weeks
  rule_variables: [age, major_dep, heroin_days_pre, previous_action, previous_negative_weeks]
  probabilities: { SMM: 0.5, EMM: 0.5 }

selection: { wtp: 1000 }

units: { effect: opioid-negative weeks, cost: US dollars }

release: { title: "Medical management for opioid dependence, at made-up prices" }

# A wide table with one outcome at the end, where lower is better, and no cost: K. A. Linn's
# simulated trial of meal replacement against a conventional diet. Save `bmiData` from the R
# package DynTxRegime as data_raw/bmiData.csv. The prices and willingness to pay are made up.

data:
  kind: intervals
  path: ../../data_raw/bmiData.csv
  synthetic: true
  columns:
    action: [A1, A2]
    effect: month12BMI
    bmi: [baselineBMI, month4BMI]
  actions: { CD: conventional diet, MR: meal replacement }
  prices:
    conventional diet: [100, 200]
    meal replacement: [450, 900]
  lower_is_better: true

model:
  predictors: [gender, race, parentBMI, bmi, previous_action]
  rule_variables: [gender, parentBMI, bmi, previous_action]
  probabilities: { conventional diet: 0.5, meal replacement: 0.5 }

selection: { wtp: 2000 }

units: { effect: BMI at 12 months, cost: euros }

release: { title: "Meal replacement or diet, at made-up prices" }

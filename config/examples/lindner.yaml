# One decision, with no id, interval or censoring column: abciximab in 996 coronary interventions
# at the Lindner Center (R. L. Obenchain). Save `lindner` from the R package PSAgraphics as
# data_raw/lindner.csv, then run: ./run config/examples/lindner.yaml --dir lindner

data:
  kind: intervals
  path: ../../data_raw/lindner.csv
  columns: { action: abcix, effect: lifepres, cost: cardbill }
  actions: { 0: usual care, 1: abciximab }

model:
  predictors: [stent, height, female, diabetic, acutemi, ejecfrac, ves1proc]
  rule_variables: [stent, female, diabetic, acutemi, ejecfrac, ves1proc]

selection: { wtp: 50000 }

units: { effect: life years, cost: US dollars }

# Tables, figures and the closing summary.

COUNTED = ["attrition", "observed", "baseline", "support", "treatment_patterns"]


rule count_people:
    input:
        **{"attrition": rules.build_cohort.output.attrition} if IS_CLAIMS else {},
        intervals=INTERVALS,
        regimes=REGIMES,
        support=rules.evaluate_regimes.output.support,
    output:
        released=[table(name, "Cohort") for name in COUNTED],
        hidden=table("hidden_cells", "Cohort"),
        exact=expand("results/restricted/exact_{name}.csv", name=COUNTED),
    threads: 1
    resources:
        **needs(4000, 30),
    params:
        **job(
            "count_people",
            model=STUDY["model"],
            written=EVALUATION["regimes"],
            **SMALL_CELLS,
            **SIGN,
        ),
    shell:
        RUN


rule draw_regimes:
    input:
        regimes=REGIMES,
        tables=tables("selection", *COUNTED),
    output:
        variables=table("variables_used", "Regimes"),
        flow_figure=figure("cohort_flow", "Cohort"),
        patterns_figure=figure("treatment_patterns", "Regimes"),
        variables_figure=figure("variables_used", "Regimes"),
        plane_figure=figure("cost_effectiveness_plane", "Selection"),
        lists_figure=figure("chosen_lists", "Regimes"),
    threads: 1
    resources:
        **needs(2000, 15),
    params:
        **job(
            "draw_regimes",
            rule_variables=STUDY["model"]["rule_variables"],
            wtp=STUDY["selection"]["wtp"],
            units=UNITS,
        ),
    shell:
        RUN


rule compare_searches:
    input:
        regimes=REGIMES,
        compared=expand(rules.fit_regime.output.searches, name=BUDGETS),
    output:
        searches=table("searches", "Selection"),
        spending=table("spending", "Regimes"),
        figure=figure("effect_by_budget", "Selection"),
    threads: 1
    resources:
        **needs(2000, 15),
    params:
        **job("compare_searches", units=UNITS),
    shell:
        RUN

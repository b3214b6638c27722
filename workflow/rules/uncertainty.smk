# Honest estimates, and how much of the answer stays in resamples.

EVALUATION = STUDY["evaluation"]
SCHEMES = ["bootstrap", "m_out_of_n"]
BATCH = 25  # resamples for each job; a run that is stopped keeps the batches that it finished
FIRSTS = range(1, EVALUATION["resamples"] + 1, BATCH)


rule evaluate_regimes:
    input:
        **DERIVED,
        intervals=INTERVALS,
        regimes=REGIMES,
    output:
        estimated=table("values", "Uncertainty"),
        support="results/restricted/support.csv",
        draws="results/tables/draws.csv",
    threads: 1
    resources:
        **needs(8000, 4 * FITTING_MINUTES),
    params:
        **job(
            "evaluate_regimes",
            model=STUDY["model"],
            budgets=BUDGETS,
            written=EVALUATION["regimes"],
            count=EVALUATION["draws"],
            **SIGN,
        ),
    shell:
        RUN


def batch_numbers(wildcards):
    first = int(wildcards.first)
    return list(range(first, min(first + BATCH, EVALUATION["resamples"] + 1)))


rule resample:
    input:
        **DERIVED,
        intervals=INTERVALS,
        regimes=REGIMES,
    output:
        batch="results/restricted/resamples/{scheme}/from{first}.parquet",
    threads: 1
    resources:
        **needs(4000, 4 * FITTING_MINUTES),
    params:
        **job(
            "resample",
            model=STUDY["model"] | {"work_limit": EVALUATION["resample_work_limit"]},
            budgets=BUDGETS,
            scheme=lambda wildcards: wildcards.scheme,
            numbers=batch_numbers,
        ),
    shell:
        RUN


rule draw_uncertainty:
    input:
        selection="results/tables/selection.csv",
        estimated="results/tables/values.csv",
        draws="results/tables/draws.csv",
    output:
        acceptability=table("acceptability", "Uncertainty"),
        increments=table("increments", "Uncertainty"),
        values_figure=figure("honest_values", "Uncertainty"),
        clouds_figure=figure("uncertainty_plane", "Uncertainty"),
        acceptability_figure=figure("acceptability", "Uncertainty"),
    threads: 1
    resources:
        **needs(2000, 15),
    params:
        **job("draw_uncertainty", wtp=STUDY["selection"]["wtp"], units=UNITS),
    shell:
        RUN


rule draw_stability:
    input:
        selection="results/tables/selection.csv",
        batches=expand(rules.resample.output.batch, scheme=SCHEMES, first=FIRSTS),
    output:
        stability=table("stability", "Uncertainty"),
        failures=table("failed_resamples", "Uncertainty"),
        figure=figure("stability", "Uncertainty"),
    threads: 1
    resources:
        **needs(2000, 15),
    params:
        **job(
            "draw_stability",
            rule_variables=STUDY["model"]["rule_variables"],
            wtp=STUDY["selection"]["wtp"],
        ),
    shell:
        RUN

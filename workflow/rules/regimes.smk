# A regime for each budget, and the choice among them.

REGIMES = expand("results/regimes/{name}.json", name=BUDGETS)
CORES = workflow.resource_settings.cores or 1


if DERIVED:

    rule derive_budgets:
        input:
            intervals=INTERVALS,
        output:
            derived=table("budget_range", "Regimes"),
        threads: CORES
        resources:
            **needs(8000, FITTING_MINUTES),
        params:
            **job("derive_budgets", model=STUDY["model"]),
        shell:
            RUN


rule fit_regime:
    input:
        **DERIVED,
        intervals=INTERVALS,
    output:
        regime="results/regimes/{name}.json",
        text=captioned("results/regimes/{name}.txt", "regime", "Regimes"),
        counted="results/restricted/regimes/{name}.txt",
        coefficients="results/tables/models/{name}_coefficients.csv",
        fits="results/tables/models/{name}_fits.csv",
        searches="results/restricted/searches/{name}.csv",
    # The budgets run side by side, so each gets only the cores that would be idle.
    threads: max(1, CORES // len(BUDGETS))
    resources:
        **needs(4000, FITTING_MINUTES),
    params:
        **job(
            "fit_regime",
            model=STUDY["model"],
            name=lambda wildcards: wildcards.name,
            budget=lambda wildcards: BUDGETS[wildcards.name],
            **SIGN,
            **SMALL_CELLS,
        ),
    shell:
        RUN


rule select_regime:
    input:
        intervals=INTERVALS,
        regimes=REGIMES,
        estimated="results/tables/values.csv",
    output:
        selection=table("selection", "Selection"),
        both=table("selection_both", "Selection"),
    threads: 1
    resources:
        **needs(2000, 15),
    params:
        **job("select_regime", **STUDY["selection"], s=S, **SIGN),
    shell:
        RUN


rule fit_net_benefit:
    input:
        intervals=INTERVALS,
        selection=rules.select_regime.output.selection,
        both=rules.select_regime.output.both,
    output:
        regime="results/net_benefit/regime.json",
        text="results/net_benefit/regime.txt",
        table=table("net_benefit", "Selection"),
    threads: max(1, CORES // 2)
    resources:
        **needs(4000, FITTING_MINUTES),
    params:
        **job("fit_net_benefit", model=STUDY["model"], wtp=STUDY["selection"]["wtp"], **SMALL_CELLS),
    shell:
        RUN

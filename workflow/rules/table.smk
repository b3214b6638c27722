# From a user's own interval table.


rule import_table:
    input:
        as_inputs([DATA["path"]]),
    output:
        intervals=INTERVALS,
    threads: 1
    resources:
        **needs(4000, 15),
    params:
        **job(
            "import_table",
            path=DATA["path"],
            sources=[DATA["path"]],
            budgeted=len(low) if isinstance(low := STUDY["budgets"]["low"], list) else None,
            model=NAMED_COLUMNS,
            categorical=DATA.get("categorical", []),
            ordered=DATA.get("ordered", {}),
            synthetic=DATA["synthetic"],
        ),
        stamps=stamps([Path(DATA["path"])]),
    shell:
        RUN

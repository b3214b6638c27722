# Claims or an interval table -> a regime for each budget -> honest estimates -> selection
# -> tables and figures -> a supplement and its audit trail.
# Run it with ./run, `cedtr run`, or `snakemake --cores N` where cedtr is installed.


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/study.smk"


if DATA["kind"] == "intervals":

    include: "workflow/rules/table.smk"

else:

    include: "workflow/rules/claims.smk"


include: "workflow/rules/regimes.smk"
include: "workflow/rules/uncertainty.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/release.smk"


rule all:
    default_target: True
    input:
        rules.seal.output,
        all_results,

"""Several data sets as cohorts. Each is reduced by a job of its own, so adding one leaves the others alone."""


include: "functions/combined.smk"


rule cohort:
    input:
        prepared,
        combined_inputs("cohort"),
    output:
        [out(place_of("{combined}", file)) for file in cohort_files("{dataset}")],
    log:
        out("logs/{combined}/cohorts/{dataset}.log"),
    params:
        **parameters(combined_step("cohort")),
    threads: 1
    resources:
        mem_mb=memory_for(8),
        runtime=runtime_for(3e-6),
    shell:
        command("cohort")


rule combine_genes:
    input:
        combined_inputs("combine_genes"),
    output:
        combined_outputs("combine_genes"),
    log:
        out("logs/{combined}/combine_genes.log"),
    params:
        **parameters(combined_step("combine_genes")),
    threads: 1
    resources:
        mem_mb=joint_memory,
        runtime=joint_runtime,
    shell:
        command("combine_genes")


rule combine_sets:
    input:
        combined_inputs("combine_sets"),
    output:
        combined_outputs("combine_sets"),
    log:
        out("logs/{combined}/combine_sets.log"),
    params:
        **parameters(combined_step("combine_sets")),
    threads: 1
    resources:
        mem_mb=joint_memory,
        runtime=joint_runtime,
    shell:
        command("combine_sets")


rule by_cohort:
    input:
        combined_inputs("by_cohort"),
    output:
        combined_outputs("by_cohort"),
    log:
        out("logs/{combined}/by_cohort.log"),
    params:
        **parameters(combined_step("by_cohort")),
    threads: 1
    resources:
        mem_mb=joint_memory,
        runtime=joint_runtime,
    shell:
        command("by_cohort")


rule combined_workbook:
    input:
        combined_inputs("combined_workbook"),
    output:
        combined_outputs("combined_workbook"),
    log:
        out("logs/{combined}/combined_workbook.log"),
    params:
        **parameters(combined_step("combined_workbook")),
    threads: 1
    resources:
        mem_mb=joint_memory,
        runtime=joint_runtime,
    shell:
        command("combined_workbook")

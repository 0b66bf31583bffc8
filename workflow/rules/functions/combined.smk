from shrinkomics.pipeline.folder import cohort_files, place_of


def combined_outputs(stage):
    return [out(file) for file in files_of("{combined}", [stage])]


def combined_step(stage):
    return lambda wildcards: COMBINED[wildcards.combined].task(stage, wildcards.get("dataset"))


def combined_inputs(stage):
    return lambda wildcards: list(map(out, COMBINED[wildcards.combined].inputs(stage)))


def size_of(files):
    return sum(Path(file).stat().st_size for file in files if Path(file).exists())


def joint_memory(wildcards, input, attempt):
    """The cohorts' files hold 4 bytes for each value."""
    return sizing.memory_mb(size_of(input) / 4, 4, attempt)


def joint_runtime(wildcards, input, attempt):
    cohorts = len(CONFIG.combined[wildcards.combined].datasets)
    return sizing.runtime_minutes(1e-7 * cohorts * size_of(input), attempt)

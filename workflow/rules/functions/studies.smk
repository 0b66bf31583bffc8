from shrinkomics.execution.plan import StudyPlan
from shrinkomics.registry import SIMULATED, STUDIES, STUDY_DATA

STUDY_RESULTS = expand(".work/studies/{study}.json", study=CONFIG.studies.names if CONFIG.studies else [])
STUDY_PLAN = StudyPlan(CONFIG) if CONFIG.studies else None


def study_shards(wildcards):
    study, shards = wildcards.study, []
    for source in STUDY_PLAN.sources(study):
        folder = f".work/studies/{study}/{source}/{digest(STUDY_PLAN.cells(study, source))}"
        count = STUDY_PLAN.shard_count(study, source)
        shards += [f"{folder}/{shard}-of-{count}.json" for shard in range(count)]
    return shards


def study_shard_inputs(wildcards):
    inputs = STUDY_PLAN.inputs(wildcards.study, wildcards.source)
    return {
        "files": as_inputs(inputs.files),
        "manifest": inputs.manifest or [],
        "pathway_manifest": inputs.pathway_manifest or [],
    }


def study_shard_settings(wildcards):
    settings = STUDY_PLAN.cells(wildcards.study, wildcards.source) | shard_settings(wildcards)
    return parameters(f"{wildcards.study}: {STUDY_PLAN.label(wildcards.source)}{shard_label(wildcards)}", settings)


def study_download_settings(wildcards):
    return parameters(f"{STUDY_PLAN.label(wildcards.source)}: downloading", STUDY_PLAN.fetch(wildcards.source))


def study_settings(wildcards):
    return parameters(f"{wildcards.study}: comparing", {"study": wildcards.study, "quick": CONFIG.studies.quick})


def study_runtime(wildcards, attempt):
    seconds = 100 if CONFIG.studies.quick else 2000
    return sizing.runtime_minutes(seconds / int(wildcards.shards), attempt)


def study_memory(wildcards, input, attempt):
    files = [Path(file) for file in input.files] + downloaded([input.manifest] if input.manifest else [])
    return sizing.memory_mb(unpacked_bytes(files) / 3 + 10_000_000, 6, attempt)

from shrinkomics.pipeline.plan import StudyPlan
from shrinkomics.registry import SIMULATED, STUDIES, STUDY_DATA

STUDY_RESULTS = expand(out(".work/studies/{study}.json"), study=CONFIG.studies.names if CONFIG.studies else [])
STUDY_PLAN = StudyPlan(CONFIG) if CONFIG.studies else None


def study_shards(wildcards):
    study, shards = wildcards.study, []
    for source in STUDY_PLAN.sources(study):
        folder = f".work/studies/{study}/{source}/{digest_of(STUDY_PLAN.cells(study, source))}"
        count = STUDY_PLAN.shard_count(study, source)
        shards += [out(f"{folder}/{shard}-of-{count}.json") for shard in range(count)]
    return shards


def study_shard_inputs(wildcards):
    manifests = map(StudyPlan.manifest_path, STUDY_PLAN.downloads(wildcards.study, wildcards.source))
    return as_inputs(STUDY_PLAN.files(wildcards.study, wildcards.source)) + list(map(out, manifests))


def study_runtime(wildcards, attempt):
    seconds = 100 if CONFIG.studies.quick else 2000
    return sizing.runtime_minutes(seconds / int(wildcards.shards), attempt)


def study_memory(wildcards, input, attempt):
    return sizing.memory_mb(bytes_in(input) / 3 + 10_000_000, 6, attempt)

"""How a failed job is named to operators."""

from footprint.wording import phrase


def trouble_of(job: str, subject: str, cause: str) -> str:
    """The subject is a plant's id, or what a job for all plants works on. The cause is the error's own words."""
    for_all_plants = {
        ("finding", "plants"): phrase("finding plants: {cause}", cause=cause),
        ("finding", "work"): phrase("finding work: {cause}", cause=cause),
        ("finding", "alerts to judge"): phrase("finding work: {cause}", cause=cause),
        ("finding", "the fleet's spans"): phrase("finding the fleet's spans: {cause}", cause=cause),
        ("sending", "messages"): phrase("sending messages: {cause}", cause=cause),
        ("checking", "channels"): phrase("checking channels: {cause}", cause=cause),
        ("pruning", "old records"): phrase("pruning old records: {cause}", cause=cause),
    }
    values = {"plant": subject, "cause": cause}
    for_one_plant = {
        "bucketing": phrase("bucketing {plant}: {cause}", **values),
        "judging": phrase("judging {plant}: {cause}", **values),
        "computing": phrase("computing {plant}: {cause}", **values),
        "doubting": phrase("doubting {plant}: {cause}", **values),
        "reporting on": phrase("reporting on {plant}: {cause}", **values),
        "keeping the fleet's figures of": phrase("keeping the fleet's figures of {plant}: {cause}", **values),
    }
    return for_all_plants.get((job, subject)) or for_one_plant.get(job) or f"{job} {subject}: {cause}"

import json

import pytest
import requests

from tests.releases.databases import SCHEMAS, file_of
from tests.support.installation import NIGHT, PEAKCAST

PARAMETERS = {
    "nightly": {"date": str(NIGHT), "offline": False, "series": None, "remark": None},
    "backfill": {"first_day": str(NIGHT), "last_day": str(NIGHT), "offline": True, "series": "national"},
    "update": {"date": str(NIGHT), "at": "00:01", "offline": True, "series": None},
    "watchdog": {"check_tonight": False},
}


@pytest.mark.parametrize("release", SCHEMAS)
def test_a_worker_runs_the_deployments_as_a_release_registered_them(job, release):
    from prefect.workers.process import ProcessWorker

    registered, pool = json.loads(file_of(release, "deployments.json").read_text()), f"release-{release}"
    template = ProcessWorker.get_default_base_job_template()
    job.prefect("work_pools/", name=pool, type="process", base_job_template=template)
    runs = []
    for deployment in registered:
        name = deployment["name"]
        flow_id = job.prefect("flows/", name=f"peakcast-{name}")["id"]
        # Other tests register today's deployments on this server, under the plain names.
        record = deployment | {"name": f"{name}-{release}", "flow_id": flow_id, "work_pool_name": pool}
        path = f"deployments/{job.prefect('deployments/', **record)['id']}/create_flow_run"
        runs.append(job.prefect(path, parameters=PARAMETERS[name])["id"])
    arguments = ("worker", "start", "--pool", pool, "--run-once")
    assert job.spawn(*arguments, program=[PEAKCAST.with_name("prefect")]).wait(300) == 0
    states = [requests.get(f"{job.api_url}/flow_runs/{run}", timeout=30).json()["state_type"] for run in runs]
    assert states == ["COMPLETED"] * len(registered), job.output
    assert job.label()[:2] == ("ensemble", "good")

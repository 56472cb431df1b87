import json
import re
import subprocess

from calls import Code, finished, job, parts, pb, refusal, stub
from collector import PARENT, Collector
from processes import HTTP, ROOT, free_port, wait_for


def test_metrics_logs_and_traces_follow_a_job(serve, table):
    collector = Collector()
    side = f"127.0.0.1:{free_port()}"
    server = serve(collector.flag, f"--metrics-listen={side}")
    upload = parts(pb.SubmitJobRequest, table, name='"\nforged', work_limit=3000)
    id = stub(server).SubmitJob(upload, metadata=PARENT).job.id
    finished(server, id)
    refusal(Code.NOT_FOUND, lambda: job(server, "nothing"))

    wait_for(lambda: server.metric('jobs_finished_total{state="done"}') == 1)
    wait_for(lambda: server.metric('calls_total{method="GetJob",code="NotFound"}') == 1)
    assert server.metric("blocks_total") == 3000 and server.metric("rounds_total") > 1
    text = HTTP.open(f"http://{side}/metrics").read()
    subprocess.run(["promtool", "check", "metrics"], input=text, check=True)
    assert id.encode() not in text

    wait_for(lambda: {name for _, name in collector.spans} >= {"SubmitJob", "job", "search"})
    logs = [json.loads(line) for line in server.log.read_text().splitlines()]
    assert [x["span"]["job"] for x in logs if x["message"] == "the job is done"] == [id]


def test_deploy_and_the_manual_name_only_metrics_that_exist():
    def named(*paths):
        text = "".join(path.read_text() for path in paths if path.is_file())
        return set(re.findall(r"\bdeconflict_[a-z_]+?(?=(?:_bucket)?\b)", text))

    exported = named(ROOT / "src/grpc/server/telemetry.rs")
    assert set() < named(*(ROOT / "deploy").rglob("*")) <= exported
    assert named(ROOT / "docs/telemetry.md") == exported


def test_the_version_is_in_the_start_line_and_a_metric(serve, cli):
    server = serve()
    version, commit = re.fullmatch(r"deconflict (\S+) \((.*)\)\n", cli("--version").stdout).groups()
    (line,) = (json.loads(x) for x in server.log.read_text().splitlines() if "listening" in x)
    assert (line["version"], line["commit"]) == (version, commit)
    assert server.metric(f'build_info{{version="{version}",commit="{commit}"}}') == 1

import http.client
import json
import ssl
import urllib.error
import urllib.request

import grpc
import pytest
import trustme

from calls import Code, pb, refusal, services, stub
from processes import HTTP, ROOT

RED = "red-0123456789abcdef"
BLUE = "blue-0123456789abcdef"
PROBLEM = [ROOT / "examples/ads.csv", "--by=advertiser"]
LIST_JOBS = "/deconflict.v1.OrderingService/ListJobs"


def web_call(server, path=LIST_JOBS, **headers):
    """The HTTP status and headers of an empty gRPC-Web call, or of a GET."""
    headers["Content-Type"] = "application/grpc-web+proto"
    body = bytes(5) if path == LIST_JOBS else None
    try:
        response = HTTP.open(urllib.request.Request(server.url + path, body, headers))
    except urllib.error.HTTPError as error:
        response = error
    return response.status, response.headers


@pytest.fixture
def tokens(tmp_path):
    (tmp_path / "tokens").write_text(f"# teams\nred {RED}\nblue {BLUE}\n")
    return ["--tokens", tmp_path / "tokens"]


def test_each_token_sees_only_its_own_jobs_and_is_never_logged(serve, cli, tokens):
    server = serve(*tokens, "--log=trace")
    at = ["--server", server.url]
    red, blue = (
        cli("submit", *PROBLEM, "--request-id=r", *at, token=t).stdout.strip() for t in [RED, BLUE]
    )
    assert red != blue
    assert [job["id"] for job in json.loads(cli("jobs", "--json", *at, token=RED).stdout)] == [red]
    for verb in ["result", "watch", "stop", "delete"]:
        assert "no job" in cli(verb, red, *at, token=BLUE, status=1).stderr
    cli("result", red, "--wait", *at, token=RED)
    assert "token" in cli("jobs", *at, token=RED[:-1], status=1).stderr
    refusal(Code.UNAUTHENTICATED, lambda: stub(server).Solve(pb.SolveRequest()))
    assert web_call(server)[1]["grpc-status"] == "16"
    assert web_call(server, "/metrics")[0] == 401
    assert web_call(server, "/metrics", Authorization=f"Bearer {RED}")[0] == 200
    assert "0123456789abcde" not in server.log.read_text()


def test_other_web_origins_are_refused_unless_listed(serve):
    server = serve("--allow-origin=https://app.example")
    assert web_call(server, Origin=server.url)[0] == 200
    status, headers = web_call(server, Origin="https://app.example")
    assert (status, headers["access-control-allow-origin"]) == (200, "https://app.example")
    assert web_call(server, Origin="https://other.example")[0] == 403
    assert web_call(server, Origin="http://rebound.example", Host="rebound.example")[0] == 403


def test_without_tokens_a_foreign_name_reaches_nothing(serve):
    server = serve("--allow-origin=https://proxy.example")
    for path in [LIST_JOBS, "/", "/metrics", "/nothing"]:
        assert web_call(server, path, Host="rebound.example")[0] == 403
    assert web_call(server, "/", Host="proxy.example")[0] == 200
    assert web_call(server, "/", Host="localhost:1")[0] == 200
    assert web_call(server, "/nothing")[0] == 404
    # No page can make this call, and a service may know the server by any name.
    aliased = grpc.insecure_channel(server.address, [("grpc.default_authority", "alias.example")])
    assert not services.OrderingServiceStub(aliased).ListJobs(pb.ListJobsRequest()).jobs


def test_listening_beyond_loopback_needs_authentication_or_a_flag(cli):
    assert "--allow-unauthenticated" in cli("serve", "--listen=0.0.0.0:0", status=2).stderr


def test_tls_and_mutual_tls(serve, cli, tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca")
    for name, issuer in [("own", authority), ("foreign", trustme.CA())]:
        issuer.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / name)
    tls = ["--tls-cert", tmp_path / "own", "--tls-key", tmp_path / "own"]
    plain = serve(*tls)
    mutual = serve(*tls, "--tls-client-ca", tmp_path / "ca")
    cli("solve", *PROBLEM, f"--server=https://{plain.address}", "--ca=ca")
    trust = ssl.create_default_context(cafile=tmp_path / "ca")
    trust.set_alpn_protocols(["http/1.1"])
    browser = http.client.HTTPSConnection(plain.address, context=trust)
    browser.request("GET", "/")
    assert browser.getresponse().status == 200
    cli("jobs", f"--server=http://{plain.address}", status=1)
    cli("jobs", f"--server=https://{plain.address}", "--ca=foreign", status=1)
    at = [f"--server=https://{mutual.address}", "--ca=ca"]
    cli("solve", *PROBLEM, *at, "--cert=own", "--key=own")
    cli("jobs", *at, status=1)
    cli("jobs", *at, "--cert=foreign", "--key=foreign", status=1)


def test_a_listed_origin_may_read_how_long_to_wait(serve):
    headers = web_call(serve("--allow-origin=https://app.example"), Origin="https://app.example")[1]
    assert "retry-after" in headers["access-control-expose-headers"].split(",")

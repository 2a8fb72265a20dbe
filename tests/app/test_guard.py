import re
import socket

import httpx
import pytest

from omopt.app import guard
from omopt.app.server import _listening, new_app
from omopt.common.errors import OutsideError
from tests.app.conftest import PORT, TOKEN
from tests.support import ROOT

APP = ROOT / "omopt/app"


def every_route(site):
    routes = new_app(site, TOKEN, PORT)._app.routes
    return [(min(getattr(route, "methods", None) or ["GET"]), route.path) for route in routes]


def test_no_address_answers_without_the_token(new_client, folder):
    stranger = new_client()
    routes = every_route(stranger.site)
    assert ("POST", "/example") in routes
    for method, path in [*routes, ("GET", "/static/app.js")]:
        for token in (None, "", "wrong", TOKEN[:-1], "é"):
            fields = {"example": "pump.toml"} | ({} if token is None else {"token": token})
            assert stranger.request(method, path, params=fields).status_code == 403
    assert not stranger.cookies
    assert not list(folder.iterdir())


def test_the_printed_address_leaves_a_cookie_that_no_script_or_other_site_gets(new_client):
    client = new_client()
    cookie = client.get("/", params={"token": TOKEN}).headers["set-cookie"]
    assert "HttpOnly" in cookie
    assert "SameSite=Strict" in cookie
    assert client.get("/").status_code == 200
    assert TOKEN not in client.get("/").text


@pytest.mark.parametrize(
    ("header", "value", "status"),
    [
        ("host", f"localhost:{PORT}", 200),
        ("host", f"other.invalid:{PORT}", 403),
        ("host", f"127.0.0.1.other.invalid:{PORT}", 403),
        ("host", f"127.0.0.1:{PORT + 1}", 403),
        ("host", "127.0.0.1", 403),
        ("origin", f"http://127.0.0.1:{PORT}", 200),
        ("origin", f"http://127.0.0.1:{PORT + 1}", 403),
        ("origin", "http://other.invalid", 403),
        ("origin", "null", 403),
    ],
)
def test_host_and_origin_must_be_the_apps_own_even_with_the_token(client, folder, header, value, status):
    fields = {"token": TOKEN, "example": "pump.toml", "then": "show"}
    assert client.get("/", params=fields, headers={header: value}).status_code == status
    client.post("/example", params=fields, headers={header: value}, follow_redirects=False)
    assert (folder / "pump.toml").exists() == (status == 200)


@pytest.mark.parametrize(("site", "status"), [("same-origin", 200), ("same-site", 403), ("cross-site", 403)])
def test_the_cookie_does_not_serve_a_page_on_another_port(client, site, status):
    assert client.get("/", headers={"sec-fetch-site": site}).status_code == status


def test_every_answer_has_a_policy_that_allows_no_inline_or_foreign_script(client, new_client):
    answers = [client.get(path) for path in ("/", "/static/app.js", "/no-such-page", "/plan")]
    for answer in [*answers, new_client().get("/")]:
        policy = answer.headers["content-security-policy"]
        assert "default-src 'none'; script-src 'self';" in policy
        assert "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy
        assert answer.headers["x-content-type-options"] == "nosniff"


def test_no_page_needs_the_network_or_breaks_that_policy_or_takes_text_for_markup():
    forbidden = r"https?://|<style|\sstyle=|\son[a-z]+=|<script(?![^>]*\ssrc=)|\|\s*safe\b|autoescape"
    files = [path for path in APP.rglob("*") if path.suffix in (".html", ".js", ".css")]
    assert len(files) > 10
    assert not [(path.name, found) for path in files for found in re.findall(forbidden, path.read_text())]


@pytest.mark.parametrize("name", ["page.html", "plot.svg", "script.js"])
def test_a_file_from_the_folder_runs_no_script(client, folder, name):
    (folder / name).write_text("<script>alert(1)</script>")
    for path in ("/view", "/download"):
        headers = client.get(path, params={"file": name}).headers
        assert headers["content-security-policy"].startswith("sandbox allow-modals; default-src 'none'")
        assert "javascript" not in headers["content-type"]


def test_a_body_past_the_limit_is_refused_by_its_stated_length(client, folder):
    answer = client.post("/example?example=pump.toml", headers={"content-length": str(guard.MOST_BYTES + 1)})
    assert answer.status_code == 413
    assert "up to 50 MB" in answer.text
    assert client.post("/example?example=pump.toml", content=iter([b"no stated length"])).status_code == 411
    assert not list(folder.iterdir())


def test_it_listens_on_loopback_only_and_says_if_its_port_is_taken():
    with _listening(0) as listener:
        host, port = listener.getsockname()
        assert host == "127.0.0.1"
        with pytest.raises(OutsideError, match=f"--port: {port} is in use"):
            _listening(port)


@pytest.mark.slow
def test_a_real_server_refuses_a_large_upload_before_any_of_it_is_sent(served):
    address = httpx.URL(served.address)
    assert httpx.get(address, trust_env=False).status_code == 200
    assert httpx.get(served.at("/"), trust_env=False).status_code == 403
    request = (
        f"POST /import?{address.query.decode()} HTTP/1.1\r\nHost: {address.host}:{address.port}\r\n"
        f"Content-Length: {guard.MOST_BYTES + 1}\r\n\r\n"
    )
    with socket.create_connection((address.host, address.port), timeout=60) as connection:
        connection.sendall(request.encode())
        assert connection.recv(100).startswith(b"HTTP/1.1 413")

"""With a key, behind a prefix, by keyboard and on a phone."""

import json
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from tests.common import TILLS
from tests.server import Server
from tests.workbench.bench import EXAMPLES

KEY = "s3cret-clé"
PREFIX = "/tools/queues"


@pytest.fixture
def guarded(browser, tmp_path):
    with Server(tmp_path, api_keys=KEY, job_cores=1) as running:
        yield running


@pytest.fixture
def prefixed(client):
    """The address of a proxy that serves the service under PREFIX, and nothing elsewhere."""

    class Proxy(BaseHTTPRequestHandler):
        def relay(self):
            if not self.path.startswith(f"{PREFIX}/"):
                return self.send_error(404)
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            headers = {"Content-Type": self.headers.get("Content-Type", "")}
            answer = client.request(
                self.command, self.path.removeprefix(PREFIX), content=body, headers=headers
            )
            self.send_response(answer.status_code)
            self.send_header("Content-Type", answer.headers["Content-Type"])
            self.end_headers()
            return self.wfile.write(answer.content)

        do_GET = do_POST = relay  # noqa: N815

    with ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{proxy.server_port}{PREFIX}/"
        proxy.shutdown()


def test_with_a_key_pictures_progress_cancel_and_downloads_all_work(guarded, visit):
    bench = visit(guarded.url)
    expect(bench.fault("Your API key")).to_have_text("This service needs a key.")
    bench.field("Your API key").fill("wrong")
    expect(bench.fault("Your API key")).to_contain_text("does not know")
    bench.field("Your API key").fill(KEY)
    bench.field("Servers").fill("5")
    assert "M/M/5" in bench.picture()
    expect(bench.page).to_have_url(re.compile("servers%22%3A5"))
    assert "s3cret" not in bench.page.url + bench.page.content()
    assert bench.run_curl(SOJOURN_API_KEY=KEY)["measures"]["utilization"] == pytest.approx(0.5)

    bench.page.reload()
    bench.settled().tab("Simulate")
    bench.field("Customers in a run").fill("5000000")
    bench.field("Runs").fill("200")
    bench.button("Run the simulation").click()
    expect(bench.page.get_by_role("progressbar")).to_have_attribute("value", re.compile(r"^0\.\d*[1-9]"))
    bench.button("Cancel").click()
    expect(bench.page.locator("#run-status")).to_have_text("Canceled.")
    jobs = guarded.client.get("/v1/jobs", headers={"Authorization": f"Bearer {KEY}".encode()}).json()["jobs"]
    assert [job["status"] for job in jobs] == ["canceled"]

    bench.choose_file(EXAMPLES / "forecast.csv")
    assert bench.download_plan().startswith("start,")


def test_behind_a_path_prefix(prefixed, visit):
    bench = visit(prefixed)
    assert "M/M/3" in bench.picture()
    assert f"'{prefixed}v1/solve'" in bench.curl()
    bench.tab("Simulate")
    bench.button("Run the simulation").click()
    assert "<svg" in bench.picture("simulation")
    assert (
        bench.page.get_by_role("link", name="API reference").first.evaluate("a => a.href")
        == f"{prefixed}docs"
    )


def test_by_keyboard_alone(bench):
    keys = bench.page.keyboard

    def tab_to(control):
        for _ in range(40):
            keys.press("Tab")
            if control.evaluate("control => control === document.activeElement"):
                return
        pytest.fail(f"Tab never reaches {control}")

    tab_to(bench.field("Service times"))
    keys.press("ArrowDown")
    expect(bench.field("Each server can serve")).to_have_value("18, 18, 18")
    keys.press("ArrowUp")
    tab_to(bench.field("Servers"))
    keys.type("2")
    expect(bench.button("Use 3 servers")).to_be_enabled()
    keys.press("Tab")
    keys.press("Enter")
    expect(bench.field("Servers")).to_be_focused()
    assert bench.model() == {"queue": TILLS}
    tab_to(bench.page.get_by_role("tab", name="Answer"))
    keys.press("ArrowRight")
    tab_to(bench.button("Run the simulation"))
    keys.press("Enter")
    expect(bench.settled("simulation").button("Run the simulation")).to_be_focused()
    bench.page.get_by_role("tab", name="Describe a queue").press("End")
    with bench.page.expect_file_chooser() as asked:
        keys.press("Tab")
        keys.press("Space")
    asked.value.set_files(EXAMPLES / "forecast.csv")
    tab_to(bench.settled("report").button("Download the plan (CSV)"))


def test_on_a_phone_nothing_scrolls_sideways_and_every_control_has_a_label(visit, server):
    bench = visit(server.url, viewport={"width": 360, "height": 740}, has_touch=True, color_scheme="dark")

    def check(panel, state="current"):
        bench.settled(panel, state)
        expect(bench.page.locator("[aria-busy]:visible")).to_have_count(0)
        bench.page.evaluate("document.querySelectorAll('details').forEach((fold) => (fold.open = true))")
        assert bench.page.evaluate("document.documentElement.scrollWidth") <= 360
        controls = bench.page.locator("input, select, textarea")
        assert (
            controls.evaluate_all("all => all.filter((each) => !each.labels.length).map((each) => each.id)")
            == []
        )

    bench.button("API key").click()
    check("answer")
    bench.tab("How many servers")
    check("sizing")
    network = {"stations": [{"name": "W" * 60, "arrival_rate": 3, "service_rate": 2}]}
    bench.tab("Answer")
    bench.field("The model as JSON").fill(json.dumps({"network": network}))
    check("answer", "refused")
    bench.page.get_by_role("button", name="Use 2 servers").click()
    check("answer")
    first_figure = bench.cells("W" * 60).first.bounding_box()
    assert first_figure["x"] + first_figure["width"] <= 360
    bench.tab("Simulate")
    bench.button("Run the simulation").click()
    check("simulation")
    for name in ("log.csv", "forecast.csv"):
        bench.choose_file(EXAMPLES / name)
        check("report")

"""The page of `aspect view` in a real browser, and its server's guards. ASPECT names the command."""

import http.client
import json
import os
import shutil
import subprocess
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

ASPECT = os.environ["ASPECT"]
MARKUP = "<img src=x onerror=alert(1)>"
MODEL = f"""
[[part]]
name = "hull"
kind = "sweep"
section = [[0, 0], [4, 0], [3, 2], [0, 1]]
path = [[0, 0, 0], [0, 0, 1]]

[[part]]
name = "mast"
kind = "revolution"
profile = [[0.2, 0], [0.1, 3]]
at = [1, 0.5, 0.5]

[[part]]
name = "{MARKUP}"
kind = "superquadric"
size = [0.5, 0.3, 0.3]
at = [3, 1, 1]
"""
expect.set_options(timeout=60_000)


def aspect(folder, words):
    return subprocess.run([ASPECT, *words.split()], cwd=folder, capture_output=True, text=True, check=False)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("viewer")
    (folder / "boat.shape.toml").write_text(MODEL)
    return folder


@pytest.fixture(scope="module")
def url(folder):
    words = [ASPECT, "view", "boat.shape.toml", "--no-open", "--step", "15", "--segments", "16"]
    with subprocess.Popen(words, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        yield server.stdout.readline().strip()
        server.kill()


@pytest.fixture
def page(url):
    with sync_playwright() as playwright:
        page, faults = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(), []
        page.on("pageerror", lambda error: faults.append(error))
        page.goto(url)
        expect(page.locator("#status")).to_contain_text("aspects,")
        yield page
        assert not faults


def test_the_pose_follows_keys_and_clicks_and_the_url_keeps_it(page):
    page.locator("#model").press("ArrowLeft")
    expect(page.locator("#az")).to_have_value("37")
    page.locator("#sphere").click()
    expect(page.locator("#neighbours button").first).to_be_visible()
    page.wait_for_url(lambda url: "&az=179" in url or "&az=180" in url)
    page.reload()
    expect(page.locator("#time1")).to_contain_text("µs")
    assert abs(float(page.locator("#az").input_value()) - 180) < 2


def test_a_picked_part_is_gone_from_the_store(page, folder):
    page.get_by_text("Reduce", exact=True).click()
    expect(page.locator("#tree")).to_contain_text("<img src=x")
    expect(page.locator("#left")).to_contain_text(" 0.0% of the outline lost")
    page.get_by_label("mast").uncheck()
    page.get_by_text("Faces", exact=True).click()
    page.locator("#whole").click(position={"x": 150, "y": 380})
    with page.expect_download() as download:
        page.locator("#download").click()
    download.value.save_as(folder / "choice.txt")

    def parts(options):
        built = aspect(folder, f"precompute boat.shape.toml --step 30 -o boat.aspect {options}")
        answer = json.loads(aspect(folder, "query boat.aspect --az 80 --el 5 --json").stdout)
        return built.stderr, {segment["part"] for segment in answer["segments"]}

    assert "all/mast" in parts("--segments 16")[1]
    notes, kept = parts("--choice choice.txt")
    assert "all/mast" not in kept and "all/hull" in kept and "removed 1 faces" in notes
    (folder / "other.shape.toml").write_text(MODEL + "# changed")
    assert "has changed" in aspect(folder, "convert other.shape.toml --choice choice.txt -o x.stl").stderr

    page.locator("#undo").click()
    page.locator("#undo").click()
    expect(page.get_by_label("mast")).to_be_checked()
    page.locator("#choice").set_input_files(folder / "choice.txt")
    expect(page.get_by_label("mast")).not_to_be_checked()


def test_a_dropped_mask_is_located(page, folder):
    camera = "--az 70 --el 25 --distance 15 --intrinsics 800,800,320,240"
    assert aspect(folder, f"render boat.shape.toml --kind mask {camera} -o seen.png").returncode == 0
    page.get_by_text("Locate", exact=True).click()
    page.locator("#intrinsics").fill("800, 800, 320, 240")
    files = page.evaluate_handle(
        "bytes => { const all = new DataTransfer(); all.items.add(new File([new Uint8Array(bytes)], 'seen.png')); return all; }",
        list(Path(folder / "seen.png").read_bytes()),
    )
    page.dispatch_event("#overlay", "drop", {"dataTransfer": files})
    best = page.locator("#hypotheses button").first.inner_text()
    assert abs(float(best.split("az ")[1].split("°")[0]) - 70) < 1.5
    assert int(page.locator("#step").get_attribute("max")) > 5


def test_a_calibration_file_gives_the_lens(page, folder):
    (folder / "cameras.txt").write_text("1 SIMPLE_RADIAL 640 480 800 320 240 -3\n")
    camera = "--az 70 --el 25 --distance 15 --camera cameras.txt"
    assert aspect(folder, f"render boat.shape.toml --kind mask {camera} -o bent.png").returncode == 0
    page.get_by_text("Locate", exact=True).click()
    page.locator("#calibration").set_input_files(folder / "cameras.txt")
    page.locator("#mask").set_input_files(folder / "bent.png")
    best = page.locator("#hypotheses button").first.inner_text()
    assert abs(float(best.split("az ")[1].split("°")[0]) - 70) < 1.5 and "confidence" in best
    assert "guess" not in page.locator("#verdict").inner_text()


@pytest.mark.parametrize("video", ["frames", "turn.webm"])
def test_a_tracked_video_is_played(page, folder, video):
    (folder / "poses.csv").write_text("az,el\n" + "".join(f"{60 + 4 * step},25\n" for step in range(6)))
    lens = "--intrinsics 400,400,160,120"
    for words in [
        "precompute boat.shape.toml --step 15 --segments 16",
        f"render boat.shape.toml --kind mask --az 60 --el 25 --distance 15 {lens} -o first.png",
        f"render boat.shape.toml --kind video --poses poses.csv --distance 15 {lens} -o {video}",
    ]:
        assert aspect(folder, words).returncode == 0
    (folder / "run.jsonl").write_text(aspect(folder, f"track store {video} {lens} --mask first.png --json").stdout)
    expect(page.locator("#status")).to_contain_text("aspects")
    page.get_by_text("Track", exact=True).click()
    page.locator("#frames").set_input_files(sorted((folder / video).glob("*.png")) or folder / video)
    page.locator("#lines").set_input_files(folder / "run.jsonl")
    expect(page.locator("#frame_shown")).to_have_text("0 of 5")
    first = page.locator("#screen").screenshot()
    page.get_by_role("button", name="Play").click()
    expect(page.locator("#frame_shown")).to_have_text("5 of 5")
    expect(page.locator("#estimate")).to_contain_text("boat: tracking")
    assert page.locator("#screen").screenshot() != first


def test_the_server_answers_only_its_own_page(url):
    address = urlsplit(url)

    def status(path, body=None, **headers):
        connection = http.client.HTTPConnection(address.hostname, address.port)
        connection.request("POST" if body else "GET", path, body, headers)
        return connection.getresponse().status

    assert status(address.path) == status(address.path + "state", "{}") == 200
    assert status("/") == status("/" + "0" * 32 + "/") == 403
    assert status(address.path, Host=f"example.org:{address.port}") == 403
    assert status(address.path + "state", "{}", Origin="http://example.org") == 403
    assert status(address.path + "../boat.shape.toml") in (403, 404)
    assert status(address.path + "locate", b" " * ((64 << 20) + 1)) == 413


def test_the_server_takes_head_and_the_cookies_of_other_local_programs(url):
    address = urlsplit(url)
    connection = http.client.HTTPConnection(address.hostname, address.port)

    def ask(method, **headers):
        connection.request(method, address.path, None, headers)
        response = connection.getresponse()
        return response.status, int(response.getheader("Content-Length")), response.read()

    status, length, body = ask("GET")
    assert status == 200 and length == len(body) > 0
    assert ask("HEAD") == (200, length, b"")
    assert ask("GET", Cookie="; ".join(f"app{number}={'é' * 4000}" for number in range(20))) == (200, length, body)


def test_each_joint_has_a_slider_that_poses_the_model(folder):
    crane = Path(__file__).parents[2] / "models" / "crane.urdf"
    words = [ASPECT, "view", crane, "--no-open", "--step", "20"]
    with (
        subprocess.Popen(words, cwd=folder, stdout=subprocess.PIPE, text=True) as server,
        sync_playwright() as playwright,
    ):
        try:
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            page.goto(server.stdout.readline().strip())
            expect(page.locator("#time1")).to_contain_text("µs")
            expect(page.locator("#joints label")).to_have_text(["slew 0°", "luff 0°", "reach 0"])

            def outline_after(key, luff):
                # Answers for earlier postures may still be on their way.
                def is_wanted(response):
                    return response.url.endswith("/answer") and luff(response.request.post_data_json["posture"]["luff"])

                with page.expect_response(is_wanted) as answer:
                    page.locator("#joints input").nth(1).press(key)
                return answer.value.json()["lines"]["outline"]

            raised = outline_after("End", lambda value: value > 79.99)
            assert raised != outline_after("ArrowLeft", lambda value: 79 <= value < 79.99)
            page.wait_for_url(lambda url: "joint1=79" in url)
            page.reload()
            expect(page.locator("#joints label").nth(1)).to_contain_text("79")
            expect(page.locator("#error")).to_be_hidden()
        finally:
            server.kill()

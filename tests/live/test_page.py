"""The live view in Chromium."""

import json
import math
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

import course_agv
from support import ROOT, until
from support.live import User, agv_play


@pytest.fixture
def user(page, view):
    return User(page, view.address).ready()


def is_at_rest(robot):
    return max(map(abs, robot.velocity)) < 0.005


def saved_path(user, button):
    user.open_tab("Save")
    user.press(button)
    user.is_told(re.compile(rf"Saved \S+\d_{button.split()[1]}\b"))
    return Path(user.page.inner_text("#notice-text").split()[1])


def test_a_click_is_a_goal_and_a_drag_gives_its_heading(user, sim, page):
    expect(page.locator("#hint")).to_be_visible()
    assert page.inner_text("#title") == sim.scenario.name and not page.query_selector("img")
    page.select_option("#speed", "10")
    user.use("goal", (6, 1), (6, 2))
    user.sees("Goal reached")
    assert sim.robot.true_pose == pytest.approx((6, 1, math.pi / 2), abs=0.15)
    user.use("goal", (4.05, 1))
    user.sees("Failed: GoalBlocked")
    user.is_told("does not fit at the goal", "#status")
    user.press("Scenario's goals")
    until(lambda: math.dist(sim.robot.true_pose[:2], (2, 2)) < 0.15, "the second goal")
    page.reload()
    user.sees("Goal reached")
    expect(page.locator("#hint")).to_be_hidden()
    assert page.evaluate("performance.getEntriesByType('resource').every(each => each.name.startsWith(location.href))")


def test_pause_step_cancel_and_reset(user, sim, page):
    assert page.locator("#speed option").all_inner_texts()[::5] == ["0.25×", "10×"]
    user.use("goal", (6, 1))
    until(lambda: sim.robot.velocity.v > 0.2, "motion")
    user.press("Pause")
    user.is_told("paused", "#time")
    before = sim.time
    user.press("Step")
    user.is_told(f"{before + 0.05:.2f} s, paused", "#time")
    user.press("Cancel goal")
    user.sees("Cancelled")
    assert sim.time == pytest.approx(before + 0.05)
    user.press("Resume")
    until(lambda: is_at_rest(sim.robot), "a stop")
    user.press("Pause")
    user.press("Reset")
    user.is_told(re.compile(r"^0\.00 s"), "#time")
    assert sim.robot.true_pose == pytest.approx((1, 1, 0))


def test_keys_drive_until_they_are_released_the_tab_loses_focus_or_the_connection_drops(user, sim, page):
    endings = {
        "w": lambda: page.keyboard.up("w"),
        "ArrowLeft": lambda: page.evaluate("dispatchEvent(new Event('blur'))"),
        "d": lambda: page.evaluate("sockets.at(-1).close()"),
    }
    user.use("goal", (6, 1))
    user.sees("Driving")
    for (key, end), (speed, turn_rate) in zip(endings.items(), ((0.48, 0), (0, 0.9), (0, -0.9))):
        page.keyboard.down(key)
        until(lambda: sim.robot.velocity == pytest.approx((speed, turn_rate), abs=0.03), key)  # noqa: B023
        user.sees("Driving by hand")
        end()
        until(lambda: is_at_rest(sim.robot), f"a stop after {key}")
    page.wait_for_function("() => sockets.length === 2 && sockets[1].readyState === 1")
    user.sees("Ready")
    page.locator("#pad [data-key=KeyS]").hover()
    page.mouse.down()
    until(lambda: sim.robot.velocity.v < -0.1, "reversing")
    page.mouse.up()
    until(lambda: is_at_rest(sim.robot), "a stop")
    user.open_tab("Settings")
    page.type("#search", "dwa")
    assert page.input_value("#search") == "dwa" and not any(sim.robot.system.command)


def test_the_view_moves_by_mouse_touch_and_keyboard(user, sim, page):
    user.press("Pause")
    fitted, place = user.view, user.pixel(2, 2)
    page.mouse.move(*place)
    page.mouse.wheel(0, -200)
    until(lambda: user.view[2] > 1.3 * fitted[2], "the zoom")
    assert user.pixel(2, 2) == pytest.approx(place, abs=2)
    user.drag(place, (place[0] + 60, place[1]), "right")
    assert user.pixel(2, 2) == pytest.approx((place[0] + 60, place[1]), abs=2)
    user.press("Fit")
    assert user.view == fitted

    touch = page.context.new_cdp_session(page)
    for kind, spread in (("Start", 40), ("Move", 60), ("Move", 80), ("End", 0)):
        fingers = [{"x": 600 + side * spread, "y": 400, "id": side + 1} for side in (-1, 1) if spread]
        touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})
    assert user.view[2] == pytest.approx(2 * fitted[2]) and sim.robot.status == "idle"
    user.press("Fit")
    page.touchscreen.tap(*user.pixel(2, 2))
    assert until(lambda: sim.robot.system.goals, "a goal")[0][:2] == pytest.approx((2, 2), abs=0.05)

    user.press("Follow")
    user.redrawn()
    page.focus("#map")
    for key in ("Shift+ArrowUp", "Enter"):
        page.keyboard.press(key)
    assert until(lambda: sim.robot.system.goals[1:], "a goal")[0][:2] == pytest.approx((1, 1.33), abs=0.03)

    for width, height in ((1280, 720), (1024, 768), (768, 1024)):
        page.set_viewport_size({"width": width, "height": height})
        box = page.locator("#map").bounding_box()
        assert box["width"] > 500 and box["height"] > 400
        assert page.evaluate("[document.body.scrollWidth, document.body.scrollHeight]") == [width, height]


def test_boxes_pedestrians_carrying_and_a_second_robot(user, sim, page):
    def places():
        return [each.route[0] for each in list(sim.world.given.values())]

    user.press("Pause")
    user.use("box", (1.1, 1))
    user.is_told("would touch robot 1")
    for tool, place, to in (("box", (2, 3), None), ("pedestrian", (6, 1), (6, 4))):
        user.use(tool, place, to)
        until(lambda: places() and math.dist(places()[-1], place) < 0.03, tool)  # noqa: B023
    assert sim.world.given[2].route[1] == pytest.approx((6, 4), abs=0.03)
    user.has_layers("obstacles")
    user.use("move", (2, 3), (3, 3))
    until(lambda: len(places()) == 2 and math.dist(places()[-1], (3, 3)) < 0.05, "the move")
    user.press("Step")
    user.is_told(
        f"{until(lambda: sim.world.given[2].place_at(sim.time)[1] > places()[0][1] and sim.time, 'a step'):.2f} s",
        "#time",
    )
    user.use("remove", (3, 3))
    until(lambda: len(places()) == 1, "the removal")

    user.use("carry", (4.05, 1))
    user.is_told("would touch a wall")
    user.use("carry", (2, 2), (1, 2))
    until(lambda: sim.robot.true_pose.x > 1.9, "carrying")
    assert abs(sim.robot.true_pose.yaw) == pytest.approx(math.pi, abs=0.03)

    user.use("add_robot", (1, 1))
    expect(page.locator("#robot")).to_have_value("1")
    page.select_option("#speed", "10")
    user.press("Resume")
    user.use("goal", (3, 1))
    user.sees("Goal reached")
    assert [each.status for each in sim.robots] == ["idle", "reached"] and sim.run().distance < 0.05
    page.select_option("#robot", "0")
    user.sees("Ready")


def test_a_carried_robot_is_lost_until_it_gets_a_pose_estimate(user, sim, page):
    expect(page.locator("#tool-estimate")).to_be_disabled()
    user.choose("localizer", "odometry")
    user.use("carry", (6, 3))
    until(lambda: sim.robot.true_pose.x > 5, "carrying")
    assert sim.robot.pose == pytest.approx((1, 1, 0), abs=0.05)
    user.choose("localizer", "mcl")
    user.has_layers("particles")
    user.use("carry", (2, 3), (2, 4))
    user.use("estimate", (2.1, 3.1), (2.1, 4))
    until(lambda: sim.robot.pose == pytest.approx((2, 3, math.pi / 2), abs=0.08), "the estimate")


def each_switch_changes_the_picture(user, layers):
    user.has_layers(*layers)
    for layer in layers:
        before = user.picture()
        user.page.uncheck(f"#layer-{layer}")
        assert user.picture() != before, layer


def test_every_layer_is_drawn_and_can_be_switched_off(user, sim, page):
    user.press("Pause")
    user.choose("localizer", "mcl")
    user.use("pedestrian", (3, 4), (0.5, 4))
    user.use("goal", (6, 1))
    until(lambda: sim.robot.status == "driving", "the goal")
    flat = user.picture("speed-chart")
    sim.step(2.0)
    user.is_told("2.00 s", "#time")
    user.has_layers("search", "costmap")
    for _ in range(2):  # the track is made of what the page has seen
        sim.step(0.2)
        user.is_told(f"{sim.time:.2f} s", "#time")
    shares = [float(text[:-1]) for text in page.locator("#critics span:last-child").all_inner_texts()]
    assert sum(shares) == pytest.approx(100, abs=0.5) and "clearance" in page.inner_text("#critics")
    assert page.inner_text("#speed-now") == f"{sim.robot.velocity.v:.2f} m/s" and user.picture("speed-chart") != flat
    names = [
        each[len("layer-") :] for each in page.eval_on_selector_all("#layers input", "all => all.map(each => each.id)")
    ]
    each_switch_changes_the_picture(user, [name for name in names if name not in ("graph", "landmarks", "site")])

    for name in names:
        page.check(f"#layer-{name}")
    user.choose("planner", "rrt")
    user.choose("localizer", "slam")
    user.use("goal", (3, 1))
    until(lambda: sim.robot.settings.localizer.name == "slam" and sim.robot.status == "driving", "the goal")
    sim.step(2.5)
    user.is_told("2.50 s", "#time")
    each_switch_changes_the_picture(user, ["graph", "search", "map"])
    assert course_agv.load_map(saved_path(user, "Save map")).counts()["occupied"] > 100


def test_settings_change_while_driving_or_begin_a_new_run_and_all_tabs_agree(user, sim, page, view):
    other = User(page.context.new_page(), view.address)
    page.bring_to_front()
    user.press("Pause")
    user.use("goal", (6, 1))
    user.press("Step")
    user.choose("controller", "pursuit")
    user.set("navigation.speed_limit", 0.2)
    user.is_told(re.compile(r"speed_limit \(m/s\).*From 0 to"), "#form label:visible")
    expect(other.page.locator("[name='navigation.speed_limit']")).to_have_value("0.2")
    assert other.page.input_value("[data-setting='controller.name']") == "pursuit"
    other.page.close()
    sim.step(2.0)
    assert sim.robot.status == "driving" and 0.1 < sim.robot.velocity.v < 0.21

    user.set("localizer.min_particles", 9000)
    user.is_told("is above localizer.max_particles")
    expect(page.locator("[name='localizer.min_particles']")).to_have_value("500")
    user.set("laser.beams", 90)
    until(lambda: sim.time == 0 and len(sim.robot.scan.ranges) == 90, "a new run")
    page.select_option("#scenario", "bay")
    user.is_told("bay", "#title")
    assert (sim.robot.settings.controller.name, sim.robot.settings.robot.length) == (
        "pursuit",
        sim.scenario.settings["robot.length"],
    )


def test_the_run_and_the_edited_scenario_are_saved(user, sim, page):
    page.select_option("#speed", "10")
    user.use("box", (2, 1))
    user.choose("planner", "jps")
    user.use("goal", (3, 1))
    user.sees("Goal reached")
    expect(page.locator("button[data-order=save_map]")).to_be_disabled()
    run = course_agv.run_scenario(saved_path(user, "Save scenario"))
    assert (run.outcome, run.settings.planner.name, run.scenario.name) == ("succeeded", "jps", sim.scenario.name)
    assert len(run.scenario.obstacles) == len(run.scenario.goals) == 1 and run.distance > 2.1

    folder = saved_path(user, "Save run")
    assert json.loads((folder / "result.json").read_text())["goals_reached"] == 1
    with page.context.expect_page() as opened:
        page.click("#notice-link")
    expect(opened.value.locator("#now")).to_contain_text("m/s")
    opened.value.close()
    user.press("Restore scenario")
    until(lambda: not sim.world.obstacles, "the scenario as it was")


def test_a_plug_in_is_reloaded_and_its_errors_are_shown_with_their_line(page, tmp_path):
    file, good = tmp_path / "mine.py", (ROOT / "examples/my_controller.py").read_text()
    line = good.splitlines().index("        bearing = math.atan2(y, x)") + 1

    def save(code):
        file.write_text(good.replace("bearing = math.atan2(y, x)", code))

    save("bearing = = 1")
    with agv_play(
        ROOT / "tests/data/tiny.yaml", "--set", "controller.name=mine.py:MyController", cwd=tmp_path
    ) as address:
        user = User(page, address).ready()
        goal = course_agv.load_scenario(ROOT / "tests/data/tiny.yaml").goals[0][:2]
        user.is_told(f"mine.py: line {line}: SyntaxError", "#problem")
        user.use("goal", goal)
        user.is_told("takes no goal")
        for code, error in (
            ("raise SystemExit", "SystemExit"),
            ("while True: x = 1", "Interrupted"),
            ("bearing = math.atan2(y, x)", ""),
        ):
            user.press("Close this message")
            save(code)
            user.is_told("loaded again")
            expect(page.locator("#notice")).to_be_visible()
            expect(page.locator("#problem")).to_be_hidden()
            user.use("goal", goal)
            if error == "Interrupted":
                user.is_told(f"mine.py, line {line}, is still running", "#busy")
                user.press("Reset")
                user.sees("Ready")
            elif error:
                user.is_told(f"mine.py: line {line}: {error}", "#status")
        user.sees("Driving")
        page.close()


def test_another_site_can_neither_connect_nor_read_the_page(browser, view):
    with browser.new_context() as context:
        page, bare = context.new_page(), view.address.rsplit("/", 2)[0]
        assert page.goto(f"{bare}/").status == page.goto(f"{bare}/{'0' * 32}/").status == 403
        page.goto("about:blank")
        attempt = """url => new Promise(done => Object.assign(new WebSocket(url),
            {onopen: () => done("open"), onerror: () => done("refused")}))"""
        assert page.evaluate(attempt, f"ws{view.address[4:]}socket") == "refused"
        page.goto(view.address)
        assert page.evaluate(attempt, f"ws{view.address[4:]}socket") == "open"


def test_the_page_reconnects_after_it_has_broken_a_limit(user, page):
    for count, offence in enumerate(("send('x'.repeat(5000))", 'send(\'{"type": "keys", "ahead": 0, "left": 0}\')'), 2):
        page.evaluate(f"for (let i = 0; i < {1 if count == 2 else 2000}; i++) sockets.at(-1).{offence}")
        page.wait_for_function(f"() => sockets.length === {count} && sockets.at(-1).readyState === 1")
    user.use("goal", (6, 1))
    user.sees("Driving")


def test_plug_ins_show_their_own_work(page, tmp_path):
    names = (
        "planner.name=plain_rrt.py:PlainRrt",
        "controller.name=plain_dwa.py:PlainDwa",
        "localizer.name=ekf_slam.py:EkfSlam",
    )
    with agv_play("posts", *(f"--set={name}" for name in names), cwd=ROOT / "examples") as address:
        user = User(page, address).ready()
        user.use("goal", (4, 3.5))
        user.has_layers("search", "rollouts", "landmarks", "estimate")
        user.press("Pause")
        user.is_told("paused", "#time")
        page.screenshot(path=tmp_path / "page.png")
        each_switch_changes_the_picture(user, ["search", "landmarks"])
        page.close()

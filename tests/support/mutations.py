"""Seeded damage to each kind of file. A reader must accept the result, or refuse it in one line.

    python -m support.mutations KIND COUNT FOLDER [FIRST_SEED]

prints each failure with its seed, and then how many files were read and how many refused.
"""

import faulthandler
import gzip
import io
import json
import logging
import random
import re
import shutil
import sys
import traceback
import warnings
from pathlib import Path

import numpy as np

import course_agv
from course_agv.bags.logs import open_log
from course_agv.bags.run import run_from_bag
from course_agv.errors import InputError
from course_agv.planning.queries import read_queries
from course_agv.reports.run_folder import write_run
from course_agv.resources import ROBOTS
from course_agv.settings import Settings, read_changes
from course_agv.slam.offline import survey
from support import ROOT, bags

HANG = 120  # seconds for one file; generous, as the first one pays for compiling
WORDS = [
    *("", "0", "-1", "1e308", "-1e308", "1e-320", "nan", "inf", ".inf", "9" * 400, "null", "true", "[]", "{}", "[[]]"),
    *(
        "!!bool x",
        "!!int ''",
        "!!float",
        "!!set {a}",
        "!!binary aGk=",
        "!!timestamp 2020-13-45",
        "!!omap [a: 1]",
        "!x y",
    ),
    *(
        "&a [*a]",
        "*a",
        "<<: 1",
        "? [a]",
        r'"\UFFFFFFFF"',
        r'"\ud800"',
        r'"\0"',
        "\0",
        "\t",
        '"',
        "#",
        "²",
        "é" * 300,
        "../..",
    ),
]
VALUES = [None, True, -1, 0, 1e308, float("nan"), 10**400, "", "x", "\ud800", [], [None], [[]], {}, {"a": 1}]
SCENARIO = """\
name: Deliveries
bounds: [-5, 0, 1, 4]
start: [0, 1, 0]
goals: [[-4, 2, 1.57], [0, 1]]
time_limit: 120
obstacles:
  - &box {shape: box, size: [1.0, 2.0], at: [3, 0, 0.5], appears: 5, vanishes: 30}
  - {<<: *box, at: [1, 1]}
  - {shape: cylinder, radius: 0.25, route: [[1, -3], [1, 3]], speed: 0.5}
  - {shape: cylinder, radius: 0.5, keyframes: [[0, 4, 4], [3, 0, 4]], phase: 2}
settings: [tug, {controller: {name: mppi}, planner.smooth: false}]
"""


def mutate_bytes(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice((1, 1, 2, 8))):
        place, kind = rng.randrange(len(data) + 1), rng.randrange(10)
        if kind < 5:
            data[place : place + 1] = bytes([rng.randrange(256)])
        elif kind < 8:
            data[place : place + 4] = rng.choice((bytes(4), b"\xff" * 4, b"\xff\xff\xff\x7f", b"\0\0\x80\x7f"))
        elif kind == 8:
            data[place:place] = data[rng.randrange(len(data) + 1) :][: rng.randrange(60)]
        else:
            del data[place : place + rng.choice((1, 30, len(data)))]
    return bytes(data)


def mutate_text(text, rng):
    if rng.random() < 0.3:
        return mutate_bytes(text.encode(), rng)
    for _ in range(rng.choice((1, 1, 2, 4))):
        pattern = r"[\w.-]+|\[[^][]*\]" if rng.random() < 0.4 else r"-?\d[\d.]*"
        word = rng.choice(list(re.finditer(pattern, text)))
        new = rng.choice(WORDS) if rng.random() < 0.7 else f"{rng.uniform(0, 2):.2f}"
        text = text[: word.start()] + new + text[word.end() :]
    return text.encode()


def mutate_tree(tree, rng):
    keys = list(tree) if isinstance(tree, dict) else range(len(tree))
    key = rng.choice(keys)
    if isinstance(tree[key], (dict, list)) and tree[key] and rng.random() < 0.75:
        mutate_tree(tree[key], rng)
    elif rng.random() < 0.2:
        del tree[key]
    else:
        tree[key] = rng.choice(VALUES)


def mutate_array(array, rng):
    spoiled = array.astype(float if array.dtype.kind == "f" else int)
    spoiled.flat[rng.randrange(max(array.size, 1)) :: 7919] = rng.choice((0, -1, 10**9, 120))
    others = array[:0], array[:1], array.T, array[None], array.astype(str), array * np.nan, array[::-1], np.float64(3)
    return rng.choice((*others, *[spoiled.astype(array.dtype)] * 4))


def scenario(folder):
    def attempt(rng):
        (folder / "s.yaml").write_bytes(mutate_text(SCENARIO, rng))
        course_agv.load_scenario(folder / "s.yaml").settings_with({})

    return attempt


def settings(folder):
    text = (ROBOTS / "tug.yaml").read_text() + "planner: {name: rrt, smooth: no, neighbours: 4}\ngoal.tolerance: 0.2\n"

    def attempt(rng):
        (folder / "s.yaml").write_bytes(mutate_text(text, rng))
        Settings().updated(read_changes(folder / "s.yaml"))

    return attempt


def queries(folder):
    texts = (
        'start_x,start_y,goal_x,goal_y,note\n0,1.5,2,3,"a, b"\n4,5,6,7,c\n',
        "version 1\n0\ta.map\t9\t9\t1\t2\t3\t4\t5.6\n",
    )

    def attempt(rng):
        (folder / "q.csv").write_bytes(mutate_text(rng.choice(texts), rng))
        read_queries(folder / "q.csv")

    return attempt


def map_it(file):
    with open_log(file) as (scans, _):
        survey(scans, Settings())


def log(folder):
    ranges = " ".join(
        f"{2 / max(abs(np.cos(angle)), abs(np.sin(angle))):.2f}" for angle in np.linspace(-1.57, 1.57, 13)
    )
    text = "PARAM laser_front_laser_resolution 15\n"
    for time in range(3):
        text += f"FLASER 13 {ranges} 0.{time} 0 0 0.{time} 0 0 {time} host {time}\n"
        text += (
            f"ROBOTLASER1 0 -1.57 3.14 0.26 9 0.1 0 13 {ranges} 0 0.{time} 0 0 0.{time} 0 0 0 0 0 0 {time}.5 host 1\n"
        )

    def attempt(rng):
        packed = rng.random() < 0.15
        (folder / "a.log").write_bytes(
            mutate_bytes(gzip.compress(text.encode(), mtime=0), rng) if packed else mutate_text(text, rng)
        )
        map_it(folder / "a.log")

    return attempt


def bag(folder):
    entries = bags.drive(0.45)
    began = entries[0].time
    for entry in entries:
        if entry.topic == "/scan":  # fewer ranges, so that more of the damage is elsewhere
            entry.message.ranges, entry.message.angle_increment = (
                entry.message.ranges[::12].copy(),
                12 * entry.message.angle_increment,
            )
    entries += [
        bags.Entry("/cmd_vel", began, bags.command(0.2), ""),
        bags.Entry("/plan", began, bags.path([(0, 0), (1, 0)], "odom", began), ""),
        bags.Entry("/map", began, bags.grid([[0, 100], [0, -1]], "odom", began), ""),
    ]
    data = bags.write_bag(folder / "sound.bag", entries).read_bytes()
    messages = [match.end() for match in re.finditer(b"op=\x02", data)]

    def attempt(rng):
        file = folder / rng.choice(("a.bag", "a.bag", "a.bag.active"))
        start = rng.choice(messages) if rng.random() < 0.6 else 0
        end = start + 220 if start else len(data)
        part = mutate_bytes(data[start:end], rng)
        file.write_bytes(data[:start] + (part.ljust(220)[:220] if start else part) + data[end:])
        map_it(file) if rng.random() < 0.5 else write_run(run_from_bag(file, {}), folder / "report")

    return attempt


def run(folder):
    source = ROOT / "tests/data/run_format_1"
    with np.load(source / "arrays.npz") as stored:
        sound = {**stored, "estimates": np.array([(0.1, 0, 0, 0.1, 0, 0.1)])}
    sound.update(slam_0=sound["map"], slam_0_place=np.append(sound["map_place"], 1.0))

    def attempt(rng):
        shutil.copytree(source, folder / "run", dirs_exist_ok=True)
        file, kind = folder / "run" / rng.choice(("run.json", "arrays.npz")), rng.random()
        if kind < 0.3:
            file.write_bytes(mutate_bytes(file.read_bytes(), rng))
        elif file.suffix == ".json":
            mutate_tree(facts := json.loads(file.read_text()), rng)
            file.write_text(json.dumps(facts))
        else:
            name, archive = rng.choice(sorted(sound)), io.BytesIO()
            np.savez(archive, **{**sound, name: mutate_array(sound[name], rng)})
            file.write_bytes(archive.getvalue())
        write_run(course_agv.load_run(folder / "run"), folder / "report")

    return attempt


def main(kind, count, folder, first=0):
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    faulthandler.enable()
    attempt = {each.__name__: each for each in (scenario, settings, queries, log, bag, run)}[kind](Path(folder))
    read = refused = 0
    for seed in range(int(first), int(first) + int(count)):
        faulthandler.dump_traceback_later(HANG, exit=True)
        Path(folder, "seed").write_text(str(seed))
        try:
            attempt(random.Random(seed))
            read += 1
        except InputError:
            refused += 1
        except Exception:
            print(f"seed {seed}: {traceback.format_exc(limit=-3)}")
    print(read, refused)
    return int(read + refused < int(count))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

"""What SLAM costs: `agv slam` on the public logs, and a drive that is ten times as long in the same building."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import DATA

from course_agv.settings import Settings
from course_agv.slam.offline import survey
from course_agv.suites.slam import logs_and_graphs
from course_agv.warmup import warm_slam

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.drives import along, campus, errors, log_of

# Every corridor of a building of 2 × 2 blocks, in units of a block.
ROUND = [(0, 0), (2, 0), (2, 2), (0, 2), (0, 1), (2, 1), (2, 2), (1, 2), (1, 0), (0, 0), (0, 1), (0, 0)]
BLOCK = 20  # metres


def whole_command(log: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "course_agv", "slam", log, "--out", folder]
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, used = os.wait4(child.pid, 0)
    assert status == 0
    print(f"{log.name}: {used.ru_utime + used.ru_stime:.1f} s of CPU, {used.ru_maxrss / 1024:.0f} MB")


def long_drive(rounds: int) -> None:
    poses = along((BLOCK * np.array(ROUND[:1] + rounds * ROUND[1:])).tolist())
    log = list(log_of(campus(2, 2, BLOCK, np.random.default_rng(0)), poses, scale=1.02, veer=0.003))
    began = time.process_time()
    result = survey(log, Settings())
    seconds, worst = time.process_time() - began, errors(result, poses).max()
    print(f"{rounds} × round: {len(poses)} scans, {seconds:.1f} s, {result.key_frames} key frames, worst {worst:.2f} m")


if __name__ == "__main__":
    warm_slam()
    for each in logs_and_graphs(DATA)[0]:
        whole_command(each)
    for count in (1, 10):
        long_drive(count)

"""One robot's body in the embedded simulator.

Each has a MuJoCo model of its own, in which a few solids stand in for whatever is next to it. So robots can be added
at any time. They collide, but do not push each other as their masses would.
"""

from __future__ import annotations

import math

import mujoco
import numpy as np

from course_agv.geometry import STOP, Pose, Velocity
from course_agv.perception.scan import Scan
from course_agv.settings import Settings
from course_agv.simulation.interface import ImuReading, Placement, is_due
from course_agv.simulation.laser import Laser
from course_agv.simulation.mjcf import build_model
from course_agv.simulation.names import WHEEL_JOINTS
from course_agv.simulation.sensors import GyroErrors
from course_agv.simulation.solids import Solids
from course_agv.simulation.surroundings import Surroundings


class MujocoBody:
    """The `Body` of MuJoCo. `pose` is the true one. Its world calls `reset` and `advance`."""

    def __init__(
        self, start: Pose, settings: Settings, surroundings: Surroundings, time: float, rng: np.random.Generator
    ) -> None:
        self.start = self.pose = start
        self.footprint, self.surroundings, self.time = settings.robot.footprint, surroundings, time
        self._model = model = build_model(settings)
        self._data = data = mujoco.MjData(model)
        # Views of MuJoCo's own memory, as asking for them again takes as long as a step.
        self._motors, self._sensors, self._places, self._speeds = data.ctrl, data.sensordata, data.qpos, data.qvel
        joints = [model.joint(name) for name in WHEEL_JOINTS]
        self._angle_rows = [int(joint.qposadr[0]) for joint in joints]
        self._speed_rows = [int(joint.dofadr[0]) for joint in joints]
        self._solids, self._imu_rate = Solids(model, data), settings.imu.rate
        self._gyro_errors = GyroErrors(settings.imu, rng)
        self._lasers = [Laser(number, settings, surroundings, rng) for number in settings.lasers]

    def reset(self, time: float) -> None:
        mujoco.mj_resetData(self._model, self._data)
        self._places[:7] = np.concatenate(Placement.of(self.start))
        self.time, self.pose = time, self._read_pose()
        self.before_the_tick = self.pose, STOP  # kept only while the robot is next to something
        for laser in self._lasers:
            laser.restart(time)
        self._place_solids()
        mujoco.mj_forward(self._model, self._data)
        self._imu_sum, self._imu_count, self._imu_read_at = np.zeros(6), 0, time

    def advance(self, time: float) -> None:
        self.time = time
        self._place_solids()
        if self._solids.are_in_use:
            self.before_the_tick = self.pose, self.velocity()
        mujoco.mj_step(self._model, self._data)
        self.pose = self._read_pose()

    def carry_to(self, pose: Pose) -> None:
        """It is set down at rest. The encoders and the gyro notice nothing."""
        self._places[:7], self._speeds[:] = np.concatenate(Placement.of(pose)), 0.0
        self.pose = self._read_pose()
        self._place_solids()
        mujoco.mj_forward(self._model, self._data)

    def turn_wheels(self, speeds: tuple[float, float]) -> None:
        self._motors[0], self._motors[1] = speeds

    def contact(self) -> str | None:
        return self._solids.touched()

    def placement(self) -> Placement:
        return Placement(self._places[:3].copy(), self._places[3:7].copy())

    def velocity(self) -> Velocity:
        vx, vy, _, _, _, turn_rate = self._speeds[:6].tolist()
        return Velocity(vx * math.cos(self.pose.yaw) + vy * math.sin(self.pose.yaw), turn_rate)

    def wheel_angles(self) -> tuple[float, float]:
        left, right = self._angle_rows
        return self._places.item(left), self._places.item(right)

    def wheel_speeds(self) -> tuple[float, float]:
        left, right = self._speed_rows
        return self._speeds.item(left), self._speeds.item(right)

    def turn_rate(self) -> float:
        """The gyro's reading about the vertical, in this tick."""
        return self._sensors.item(2) + self._gyro_errors.draw_vertical()

    def new_imu_readings(self) -> list[tuple[float, ImuReading]]:
        """Each is the mean since the last, as a real one filters; one sample would alias the motors' steps."""
        self._imu_sum, self._imu_count = self._imu_sum + self._sensors, self._imu_count + 1
        before, self._imu_read_at = self._imu_read_at, self.time
        if not is_due(self._imu_rate, before, self.time):
            return []
        mean, self._imu_sum, self._imu_count = self._imu_sum / self._imu_count, np.zeros(6), 0
        return [(self.time, ImuReading(self.placement().orientation, mean[:3] + self._gyro_errors.draw(), mean[3:]))]

    def scan(self) -> Scan:
        """An ideal one of the first laser: all beams at this instant."""
        return self._lasers[0].scan(self.time, self.pose)

    def new_scans(self) -> list[Scan]:
        scans = []
        for laser in self._lasers:
            scans += laser.new_scans(self.time, self.pose, self.velocity)
        return scans

    def _read_pose(self) -> Pose:
        x, y, _, qw, qx, qy, qz = self._places.tolist()[:7]
        return Pose(x, y, math.atan2(2 * (qw * qz + qx * qy), 1 - 2 * (qy * qy + qz * qz)))

    def _place_solids(self) -> None:
        self.surroundings.update(self.pose, self.time)
        self._solids.place(self.surroundings, self.pose)

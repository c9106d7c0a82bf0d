"""The embedded simulator."""

from __future__ import annotations

import math

import mujoco
import numpy as np

from course_agv.geometry import STOP, Pose, Velocity
from course_agv.perception.scan import Scan
from course_agv.settings import Settings
from course_agv.simulation.interface import ImuReading, Placement
from course_agv.simulation.mjcf import TIMESTEP, build_model
from course_agv.simulation.names import WHEEL_JOINTS
from course_agv.simulation.scenario import Scenario
from course_agv.simulation.sensors import GyroErrors, laser_scan
from course_agv.simulation.solids import Solids
from course_agv.simulation.surroundings import Surroundings

_NOISE_REACH = 6.0  # standard deviations beyond the laser's range, from which noise may still bring a surface into it


class World:
    """A scenario's world with the robot in it. Time passes only in `advance`."""

    def __init__(self, scenario: Scenario, settings: Settings, rng: np.random.Generator) -> None:
        self._settings, self._rng = settings, rng
        self._model = model = build_model(scenario.start, settings)
        self._data = data = mujoco.MjData(model)
        # Views of MuJoCo's own memory, as asking for them anew takes as long as a step.
        self._motors, self._sensors, self._placement = data.ctrl, data.sensordata, data.qpos[:7]
        self._wheels = [self._data.joint(name) for name in WHEEL_JOINTS]
        laser = settings.laser
        self._mount, self._reach = laser.mount, laser.range + _NOISE_REACH * laser.noise
        reach = self._reach + math.hypot(laser.x, laser.y)
        self._surroundings = Surroundings(scenario.grid, scenario.obstacles, settings.robot.footprint, reach)
        self._solids = Solids(model, data)
        self._ranges = np.empty(laser.beams)  # of the sweep that is under way
        self._gyro_errors = GyroErrors(settings.imu, rng)
        self.reset()

    def reset(self, clock: bool = True) -> None:
        """Put the robot back at its start, and with `clock` the time back to zero."""
        mujoco.mj_resetData(self._model, self._data)
        if clock:
            self.time, self._steps = 0.0, 0
            self._scans = self._swept = 0  # scans finished, and beams of the next one
        self._pose = self._read_pose()
        self._place_obstacles()
        mujoco.mj_forward(self._model, self._data)
        self._imu_sum, self._imu_count = np.zeros(6), 0

    def advance(self, wheel_speeds: tuple[float, float], seconds: float) -> None:
        """Drive the left and right wheel at these rad/s."""
        self._motors[0], self._motors[1] = wheel_speeds
        for _ in range(max(round(seconds / TIMESTEP), 1)):
            self._steps += 1
            self.time = round(self._steps * TIMESTEP, 6)
            self._place_obstacles()
            mujoco.mj_step(self._model, self._data)
            self._pose = self._read_pose()
        self._imu_sum += self._sensors
        self._imu_count += 1

    def contact(self) -> str | None:
        """What the robot touches besides the floor: "a wall", "obstacle 2", or None."""
        return self._solids.touched()

    def placement(self) -> Placement:
        return Placement(self._data.qpos[:3].copy(), self._data.qpos[3:7].copy())

    def pose(self) -> Pose:
        return self._pose

    def velocity(self) -> Velocity:
        vx, vy, _, _, _, turn_rate = self._data.qvel[:6].tolist()
        yaw = self.pose().yaw
        return Velocity(vx * math.cos(yaw) + vy * math.sin(yaw), turn_rate)

    def wheel_angles(self) -> tuple[float, float]:
        return float(self._wheels[0].qpos[0]), float(self._wheels[1].qpos[0])

    def wheel_speeds(self) -> tuple[float, float]:
        return float(self._wheels[0].qvel[0]), float(self._wheels[1].qvel[0])

    def imu(self) -> ImuReading:
        """The mean since the last reading, as a real one filters; one sample would alias the motors' steps."""
        noise = self._gyro_errors.draw()
        readings = self._imu_sum / self._imu_count if self._imu_count else self._data.sensordata
        self._imu_sum, self._imu_count = np.zeros(6), 0
        return ImuReading(self.placement().orientation, readings[:3] + noise, readings[3:].copy())

    def scan(self) -> Scan:
        """An ideal one: all beams at this instant."""
        return laser_scan(self._settings.laser, self.time, self._cast(0, self._settings.laser.beams))

    def new_scans(self) -> list[Scan]:
        """Those that the laser has finished since the last call. Call it after each step."""
        if self._settings.faults.sweep:
            return self._sweep()
        if self.time < self._scans / self._settings.laser.rate - 1e-9:
            return []
        self._scans += 1
        return [self.scan()]

    def _sweep(self) -> list[Scan]:
        """Cast the beams that the turning mirror has passed since the last step."""
        laser = self._settings.laser
        stamp, time_step = self._scans / laser.rate, laser.angle_step / math.tau / laser.rate
        passed = min(math.floor((self.time - stamp) / time_step) + 1, laser.beams)
        if passed > self._swept:
            age = self.time - stamp - time_step * self._swept
            self._ranges[self._swept : passed] = self._cast(self._swept, passed - self._swept, age, time_step)
            self._swept = passed
        if passed < laser.beams:
            return []
        self._scans, self._swept = self._scans + 1, 0
        return [laser_scan(laser, stamp, self._ranges.copy(), time_step), *self._sweep()]

    def _cast(self, first: int, count: int, age: float = 0.0, time_step: float = 0.0) -> np.ndarray:
        """The ranges of so many beams from the `first` on: +inf for nothing in range, -inf for too close.

        The first was cast `age` seconds ago, within the last step, and each other one `time_step` after the one before.
        """
        laser, (v, w) = self._settings.laser, self.velocity() if age else STOP
        sense, mean_age = -1.0 if laser.upside_down else 1.0, age - time_step * (count - 1) / 2
        x, y, _ = self._pose.compose(Pose(-v * mean_age, 0.0, -w * mean_age)).compose(self._mount)
        angle = self._pose.yaw - w * age + self._mount.yaw + sense * (laser.angle_min + first * laser.angle_step)
        step = sense * laser.angle_step + w * time_step
        ranges = self._surroundings.cast(Pose(x, y, angle), step, count, self._reach)
        ranges += self._rng.normal(0, laser.noise, count)
        ranges[ranges > laser.range] = np.inf
        ranges[ranges < laser.min_range] = -np.inf
        return ranges

    def _read_pose(self) -> Pose:
        x, y, _, qw, qx, qy, qz = self._placement.tolist()
        return Pose(x, y, math.atan2(2 * (qw * qz + qx * qy), 1 - 2 * (qy * qy + qz * qz)))

    def _place_obstacles(self) -> None:
        self._surroundings.update(self._pose, self.time)
        self._solids.place(self._surroundings, self._pose)

"""The embedded simulator."""

from __future__ import annotations

import math

import mujoco
import numpy as np

from course_agv.geometry import Pose, Velocity
from course_agv.perception.scan import Scan
from course_agv.settings import Settings
from course_agv.simulation.interface import ImuReading, Placement
from course_agv.simulation.mjcf import SOLID_GROUP, TIMESTEP, build_model
from course_agv.simulation.names import WHEEL_JOINTS
from course_agv.simulation.obstacles import ABSENT_HEIGHT
from course_agv.simulation.scenario import Scenario
from course_agv.simulation.sensors import GyroErrors, laser_scan

# Later versions of MuJoCo can also return the surface normals, and want an argument for them.
_RAY_EXTRAS = {"normal": None} if "normal:" in (mujoco.mj_multiRay.__doc__ or "") else {}
_SEEN_GROUPS = (np.arange(6) == SOLID_GROUP).astype(np.uint8)


class World:
    """A scenario's world with the robot in it. Time passes only in `advance`."""

    def __init__(self, scenario: Scenario, settings: Settings, rng: np.random.Generator) -> None:
        self._settings, self._rng = settings, rng
        self._model = model = build_model(scenario, settings)
        self._data = data = mujoco.MjData(model)
        # Views of MuJoCo's own memory, as asking for them anew takes as long as a step.
        self._motors, self._sensors, self._placement = data.ctrl, data.sensordata, data.qpos[:7]
        self._laser = data.site("laser")
        self._contacts: dict[int, np.ndarray] = {}  # by their number; they always lie at the start of that memory
        self._changing = [
            (obstacle, data.mocap_pos[model.body(f"obstacle {number}").mocapid[0]])
            for number, obstacle in enumerate(scenario.obstacles, 1)
            if obstacle.changes
        ]
        self._solid = set(np.flatnonzero(model.geom_group == SOLID_GROUP).tolist())
        self._wheels = [self._data.joint(name) for name in WHEEL_JOINTS]
        laser = settings.laser
        self._angles = laser.angle_min + laser.angle_step * np.arange(laser.beams)
        self._beams = _unit_vectors(self._angles)
        self._ranges = np.empty(laser.beams)  # of the sweep that is under way
        self._gyro_errors = GyroErrors(settings.imu, rng)
        self.reset()

    def reset(self, clock: bool = True) -> None:
        """Put the robot back at its start, and with `clock` the time back to zero."""
        mujoco.mj_resetData(self._model, self._data)
        if clock:
            self.time, self._steps = 0.0, 0
            self._scans = self._swept = 0  # scans finished, and beams of the next one
        self._place_obstacles()
        mujoco.mj_forward(self._model, self._data)
        self._pose = self._read_pose()
        self._imu_sum, self._imu_count = np.zeros(6), 0

    def advance(self, wheel_speeds: tuple[float, float], seconds: float) -> None:
        """Drive the left and right wheel at these rad/s."""
        steps = max(round(seconds / TIMESTEP), 1)
        self._motors[0], self._motors[1] = wheel_speeds
        self._steps += steps
        self.time = round(self._steps * TIMESTEP, 6)
        self._place_obstacles()
        mujoco.mj_step(self._model, self._data, nstep=steps)
        self._pose = self._read_pose()
        self._imu_sum += self._sensors
        self._imu_count += 1

    def contact(self) -> str | None:
        """What the robot touches besides the floor: "a wall", "obstacle 2", or None."""
        count = self._data.ncon
        if count not in self._contacts:
            self._contacts[count] = self._data.contact.geom
        touched = self._solid.intersection(self._contacts[count].ravel().tolist())
        return (self._model.geom(min(touched)).name or "a wall") if touched else None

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
        return laser_scan(self._settings.laser, self.time, self._cast(self._beams, np.zeros(3)))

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
            beams, ages = slice(self._swept, passed), self.time - stamp - time_step * np.arange(self._swept, passed)
            self._ranges[beams], self._swept = self._ranges_lately(beams, ages), passed
        if passed < laser.beams:
            return []
        self._scans, self._swept = self._scans + 1, 0
        return [laser_scan(laser, stamp, self._ranges.copy(), time_step), *self._sweep()]

    def _ranges_lately(self, beams: slice, ages: np.ndarray) -> np.ndarray:
        """What these beams read so many seconds ago, within the last step."""
        (v, w), pose, age = self.velocity(), self.pose(), ages.mean()
        mount = self._settings.laser.mount
        then, now = pose.compose(Pose(-v * age, 0.0, -w * age)).compose(mount), pose.compose(mount)
        directions = _unit_vectors(self._angles[beams] - self._sense * w * ages)
        return self._cast(directions, np.array((then.x - now.x, then.y - now.y, 0.0)))

    @property
    def _sense(self) -> float:
        return -1.0 if self._settings.laser.upside_down else 1.0

    def _cast(self, directions: np.ndarray, shift: np.ndarray) -> np.ndarray:
        """Ranges along unit vectors (N, 3) of the laser's frame: +inf for nothing in range, -inf for too close."""
        laser, data, count = self._settings.laser, self._data, len(directions)
        mujoco.mj_kinematics(self._model, data)  # a step leaves the sites where they were before it
        site, ranges = self._laser, np.empty(count)
        mujoco.mj_multiRay(
            m=self._model,
            d=data,
            pnt=site.xpos + shift,
            vec=(directions @ site.xmat.reshape(3, 3).T).ravel(),
            geomgroup=_SEEN_GROUPS,
            flg_static=True,
            bodyexclude=-1,
            geomid=np.empty(count, np.int32),
            dist=ranges,
            nray=count,
            cutoff=laser.range,
            **_RAY_EXTRAS,
        )
        ranges[ranges < 0] = np.inf
        ranges += self._rng.normal(0, laser.noise, count)
        ranges[ranges > laser.range] = np.inf
        ranges[ranges < laser.min_range] = -np.inf
        return ranges

    def _read_pose(self) -> Pose:
        x, y, _, qw, qx, qy, qz = self._placement.tolist()
        return Pose(x, y, math.atan2(2 * (qw * qz + qx * qy), 1 - 2 * (qy * qy + qz * qz)))

    def _place_obstacles(self) -> None:
        for obstacle, place in self._changing:
            pose = obstacle.pose_at(self.time)
            place[0], place[1], place[2] = (0.0, 0.0, ABSENT_HEIGHT) if pose is None else (pose.x, pose.y, 0.0)


def _unit_vectors(angles: np.ndarray) -> np.ndarray:
    return np.column_stack((np.cos(angles), np.sin(angles), np.zeros(len(angles))))

"""What sets a real robot apart from an ideal one. Only simulators read these."""

from __future__ import annotations

from dataclasses import dataclass, fields

from course_agv.settings.option import option


@dataclass(frozen=True)
class FaultSettings:
    command_delay: float = option(0.0, "Delay until a command reaches the motors", "s", 0.0, 1.0)
    motor_lag: float = option(0.0, "Time constant with which the motors follow a command", "s", 0.0, 1.0)
    scan_latency: float = option(0.0, "Delay between a scan's last beam and its arrival", "s", 0.0, 2.0)
    scan_jitter: float = option(0.0, "Largest random extra delay of a scan", "s", 0.0, 1.0)
    dropped_scans: float = option(0.0, "Fraction of the scans that never arrive", "", 0.0, 1.0)
    sweep: bool = option(False, "The beams are measured one after another, and the timestamp is that of the first")
    no_return: str = option(
        "inf", "The value of a beam that meets no obstacle", choices=("inf", "0", "nan", "range_max")
    )
    hides_too_close: bool = option(
        False, "A beam shorter than range_min has the same value as one that meets no obstacle"
    )
    odometry_scale: float = option(0.0, "The wheel encoders count too much by this fraction", "", -0.5, 0.5)
    slip: float = option(0.0, "Mean fraction by which a wheel turns further than it rolls", "", 0.0, 0.5)
    failing_laser: int = option(0, "The number of a laser that stops sending; 0 is none", "", 0, 4)
    laser_fails_at: float = option(0.0, "The time at which the failing laser stops", "s", 0.0, 1e6)
    reversed_beams: bool = option(False, "As sweep, and the beams are listed in reverse order of measurement")
    stamp_at_end: bool = option(False, "As sweep, but the timestamp is that of the last beam")
    odometry_stalls: float = option(
        0.0, "How often the odometry stops for up to 2 s, and then jumps to the right value", "1/min", 0.0, 20.0
    )
    odometry_restarts: float = option(0.0, "How often the odometry restarts at zero", "1/min", 0.0, 20.0)
    odometry_spikes: float = option(0.0, "How often the odometry sends one very wrong pose", "1/min", 0.0, 20.0)

    def switched_on(self) -> list[str]:
        return [field.name for field in fields(self) if getattr(self, field.name) != field.default]

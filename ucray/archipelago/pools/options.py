"""What the user has said about where islands may live. It never changes a result."""

import os
import sys
from dataclasses import dataclass
from importlib.util import find_spec

from ucray.model.errors import InputError

LONG_SECONDS = 60.0  # a solve that is longer can afford the start of Ray
OFF = ("0", "false", "no", "off")


@dataclass(frozen=True)
class Where:
    address: str | None = None  # of a cluster to join
    ray: bool = True
    min_cores: int = 0

    @classmethod
    def chosen(cls, address: str | None, no_ray: bool = False, min_cores: int = 0) -> "Where":
        """With UCRAY_RAY and RAY_ADDRESS, which an explicit address overrides."""
        if no_ray and address:
            raise InputError("--no-ray and --address exclude each other")
        if not address:
            no_ray = no_ray or os.environ.get("UCRAY_RAY", "").lower() in OFF
            # Users of Ray Jobs set this to the dashboard, which only `ray job` talks to.
            preset = os.environ.get("RAY_ADDRESS", "")
            address = None if no_ray or preset.startswith(("http://", "https://")) else preset
        if address and not has_ray():
            raise InputError(f"Cannot join the cluster at {address}: Ray is not installed")
        return cls(address or None, not no_ray, min_cores)

    def needs_ray_at_once(self, seconds: float | None) -> bool:
        """For a single solve, given the time limit that the user set."""
        users_own = (ray := sys.modules.get("ray")) and ray.is_initialized()
        return self.ray and bool(self.address or users_own or (seconds or 0) > LONG_SECONDS)


def has_ray() -> bool:
    return find_spec("ray") is not None

"""Mean curves of the twelve USDA texture classes (Carsel and Parrish 1988)."""

from __future__ import annotations

from dataclasses import dataclass

from ..formats.cells.units import to_si
from ..i18n import current_language
from .models import VanGenuchten


@dataclass(frozen=True)
class Texture:
    curve: VanGenuchten
    #: The class's mean saturated conductivity, in m/s.
    conductivity: float
    japanese: str


def _texture(
    theta_s: float, theta_r: float, alpha: float, n: float, metres_a_day: float, japanese: str
) -> Texture:
    conductivity = float(to_si(metres_a_day, "m/d", "conductivity"))
    return Texture(VanGenuchten(theta_s, theta_r, alpha, n), conductivity, japanese)


TEXTURES = {
    "sand": _texture(0.43, 0.045, 14.5, 2.68, 7.128, "砂土"),
    "loamy_sand": _texture(0.41, 0.057, 12.5, 2.28, 3.502, "壌質砂土"),
    "sandy_loam": _texture(0.41, 0.065, 7.5, 1.89, 1.061, "砂壌土"),
    "loam": _texture(0.43, 0.078, 3.6, 1.56, 0.2496, "壌土"),
    "silt": _texture(0.46, 0.034, 1.6, 1.37, 0.06, "シルト"),
    "silt_loam": _texture(0.45, 0.067, 2.0, 1.41, 0.108, "シルト質壌土"),
    "sandy_clay_loam": _texture(0.39, 0.1, 5.9, 1.48, 0.3144, "砂質埴壌土"),
    "clay_loam": _texture(0.41, 0.095, 1.9, 1.31, 0.0624, "埴壌土"),
    "silty_clay_loam": _texture(0.43, 0.089, 1.0, 1.23, 0.0168, "シルト質埴壌土"),
    "sandy_clay": _texture(0.38, 0.1, 2.7, 1.23, 0.0288, "砂質埴土"),
    "silty_clay": _texture(0.36, 0.07, 0.5, 1.09, 0.0048, "シルト質埴土"),
    "clay": _texture(0.38, 0.068, 0.8, 1.09, 0.048, "埴土"),
}


def texture_title(name: str) -> str:
    """A class as a sentence names it: by its id, or by its Japanese name."""
    return TEXTURES[name].japanese if current_language() == "ja" and name in TEXTURES else name

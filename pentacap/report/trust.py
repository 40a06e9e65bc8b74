"""How far to trust a take, in plain words."""

from collections.abc import Iterator, Mapping
from typing import Any

GOOD, FAIR, POOR = LEVELS = ("good", "fair", "poor")
VERDICTS = {
    GOOD: "The take can be trusted.",
    FAIR: "The take is usable; watch the clip where it is weak.",
    POOR: "Much of this clip is guessed, or far out. Follow the warnings, or film it again.",
}
# The most for a good take, and for a fair one.
UNSEEN, REJECTED, NOISE_MM, RAY_GAP_MM, UNREACHED_MM = (0.1, 0.4), (0.05, 0.2), (25, 50), (30, 60), (60, 300)
NARROWEST_ANGLE = 15


def trust(figures: Mapping[str, Any]) -> dict[str, Any]:
    findings = list(_findings(figures))
    levels = [level for level, _ in findings] + [FAIR for note in figures["notes"] if note["warning"]]
    level = max(levels, key=LEVELS.index)
    return {"level": level, "verdict": VERDICTS[level], "findings": [{"level": k, "text": t} for k, t in findings]}


def weaknesses(figures: Mapping[str, Any]) -> list[str]:
    """The findings of a finished report that are not good."""
    return [each["text"] for each in figures["trust"]["findings"] if each["level"] != GOOD]


def measured_points(figures: Mapping[str, Any]) -> dict[str, Any]:
    return {name: point for name, point in figures["points"].items() if point["noise_mm"] is not None}


def _findings(figures: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    points = measured_points(figures)

    def worst(key: str, sign: int = 1) -> tuple[str, float]:
        name = max(points, key=lambda name: sign * points[name][key])
        return name, points[name][key]

    name, seen = worst("seen", -1)
    cure = "Keep it in sight of both cameras."
    yield _judged(1 - seen, UNSEEN, f"The point seen least, {name}, is there in {seen:.0%} of the frames.", cure)
    name, count = worst("rejected")
    text = f"{name} jumps most: {count} of its samples had to go." if count else "No point jumps."
    cure = "More light, and closer clothes, help the detector." if figures["capture"] else "Check its track."
    yield _judged(count / figures["frames"], REJECTED, text, cure)
    name, noise = worst("noise_mm")
    cure = "Bring the cameras closer, or add light."
    yield _judged(noise, NOISE_MM, f"Before smoothing, points shake by up to {noise:.1f} mm ({name}).", cure)
    name, short = worst("unreached_mm")
    text = f"The clip's hands and feet follow the actor's to {max(short, 1):.0f} mm, in 95% of the frames."
    freer = {"classic": " Try --model basic.", "basic": " Try --model full."}.get(figures["model"], "")
    yield _judged(short, UNREACHED_MM, text, f"Joint limits hold {name} back.{freer}")
    if capture := figures["capture"]:
        gap, angle = capture["ray_gap_mm"], capture["ray_angle_deg"]
        text = f"The two views agree to {max(gap, 1):.0f} mm. The points may be out by two or three times that."
        yield _judged(gap, RAY_GAP_MM, text, "Check the calibration.")
        if min(angle, 180 - angle) < NARROWEST_ANGLE:
            yield FAIR, f"The cameras' rays meet at {angle:.0f} degrees, which fixes depth badly. 45 to 90 is best."


def _judged(value: float, limits: tuple[float, float], finding: str, cure: str) -> tuple[str, str]:
    level = LEVELS[sum(value > limit for limit in limits)]
    return level, finding if level == GOOD else f"{finding} {cure}"

"""How far to trust a take: checks on the numbers of `report.json`, and a verdict in plain words.

What the chosen body model cannot show is graded apart from the quality of the capture. The commands import this
module as they start, so it must stay light.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypedDict

from motion.notes import CHARACTER_FAULT, MODEL_LIMIT, SYMPTOM, Note

Report = Mapping[str, Any]  # the contents of report.json

GOOD = "good"
FAIR = "fair"
POOR = "poor"
LEVELS = (GOOD, FAIR, POOR)  # best first
VERDICTS = {
    GOOD: "The take can be trusted.",
    FAIR: "The take is usable; watch the clip where it is weak.",
    POOR: "Much of this clip is guessed, or far out. Follow the warnings, or film it again.",
}
CHARACTER_VERDICT = "The character does not move as the actor did. Follow the warning, or choose another."


class Limits(NamedTuple):
    """The largest value that a good take may have, and the largest that a fair one may."""

    good: float
    fair: float


EXPECTED_ERROR_LIMITS = Limits(0.04, 0.08)  # m; the estimate can be a third low, so 0.04 may really be 0.06
OCCLUSION_LIMITS = Limits(0.1, 0.4)  # share of the frames in which a point is unseen
OUTLIER_LIMITS = Limits(0.05, 0.2)  # share of the frames in which a point is rejected
JITTER_LIMITS_MM = Limits(25, 50)
IK_ERROR_LIMITS_MM = Limits(60, 300)  # by which a hand or foot falls short of its target

_FREER_MODEL = {"classic": "basic", "basic": "full"}  # the one to try when a model's joint limits are in the way


class Check(TypedDict):
    """One graded aspect of a take, as it is listed under `trust.findings`."""

    level: str
    text: str
    kind: str  # as for a `Note`


def trust(report: Report, expected_error: float | None) -> dict[str, Any]:
    """Return the `trust` section of a report. `expected_error` is in metres, or None for tracks that state none."""
    checks = [] if expected_error is None else [_check_expected_error(expected_error)]
    checks += [*_check_points(report), _check_model(report)]
    grades = [(check["level"], check["kind"]) for check in checks]
    grades += [(warning_level(note), note["kind"]) for note in report["notes"] if note["warning"]]
    capture_level = max((level for level, kind in grades if kind != MODEL_LIMIT), key=LEVELS.index)
    model_level = max((level for level, kind in grades if kind == MODEL_LIMIT), key=LEVELS.index)
    overall_level = POOR if model_level == POOR else capture_level  # However good its tracks, such a clip is wrong.
    verdict = VERDICTS[overall_level]
    if {kind for level, kind in grades if level == POOR} == {CHARACTER_FAULT}:
        verdict = CHARACTER_VERDICT
    if model_level != GOOD:
        verdict += f" Model {report['model']} cannot show all of it."
    return {
        "level": overall_level,
        "model_level": model_level,
        "verdict": verdict,
        "expected_error": expected_error,
        "findings": checks,
    }


def warning_level(note: Mapping[str, Any]) -> str:
    """Return the best level that a take can have with one of its report's warnings."""
    return POOR if note["kind"] == CHARACTER_FAULT else FAIR


def report_warnings(report: Report) -> list[Note]:
    """Return every warning of a finished report: causes, then their symptoms, then the model's limits."""
    entries = [note for note in report["notes"] if note["warning"]]
    entries += [check for check in report["trust"]["findings"] if check["level"] != GOOD]
    # A batch may hold reports of an earlier version, which have no "kind".
    warnings = [Note(entry["text"], warning=True, kind=entry.get("kind", "")) for entry in entries]
    return sorted(warnings, key=lambda note: (note.kind == MODEL_LIMIT, note.kind == SYMPTOM))


def describe_clip(report: Report) -> str:
    """Return the clip's length, frame rate and model, in a line."""
    return "{seconds:.2f} s, {frames} frames at {fps:.4g} a second, model {model}".format_map(report)


def measured_points(report: Report) -> dict[str, Any]:
    """Return the report's entries for the points that were seen enough to measure, by name."""
    return {name: point for name, point in report["points"].items() if point["noise_mm"] is not None}


def _check_expected_error(error: float) -> Check:
    text = f"Expect the wrists and ankles to be about {max(1000 * error, 1):.0f} mm out."
    return _grade(error, EXPECTED_ERROR_LIMITS, text, "The report's timeline shows where.", SYMPTOM)


def _check_points(report: Report) -> Iterator[Check]:
    """Yield a check of the worst point for occlusion, and unless the tracks were fitted, for outliers and jitter."""
    points = measured_points(report)
    name = min(points, key=lambda name: points[name]["seen"])
    seen = points[name]["seen"]
    text = f"The point seen least, {name}, is there in {seen:.0%} of the frames."
    yield _grade(1 - seen, OCCLUSION_LIMITS, text, "Avoid occlusion: keep it in sight of the cameras.", SYMPTOM)
    if report["fitted"]:
        return

    name, outliers = _largest(report, "rejected")
    text = f"{name} has the most outliers: {outliers} of its samples were rejected."
    if not outliers:
        text = "No point has outliers."
    advice = "More light, and tighter clothes, help the detector." if report["capture"] else "Check its track."
    yield _grade(outliers / report["frames"], OUTLIER_LIMITS, text, advice, SYMPTOM)

    name, jitter = _largest(report, "noise_mm")
    text = f"Before smoothing, points jitter by up to {jitter:.1f} mm ({name})."
    yield _grade(jitter, JITTER_LIMITS_MM, text, "Bring the cameras closer, or add light.", SYMPTOM)


def _check_model(report: Report) -> Check:
    """Return a check of how closely inverse kinematics brought the hands and feet to their targets."""
    name, ik_error = _largest(report, "unreached_mm")
    text = f"The clip's hands and feet follow the actor's to {max(ik_error, 1):.0f} mm, in 95% of the frames."
    advice = f"Joint limits hold {name} back."
    if freer_model := _FREER_MODEL.get(report["model"]):
        advice += f" Try --model {freer_model}."
    return _grade(ik_error, IK_ERROR_LIMITS_MM, text, advice, MODEL_LIMIT)


def _largest(report: Report, key: str) -> tuple[str, float]:
    """Return the name of the measured point with the largest value under `key`, and that value."""
    points = measured_points(report)
    name = max(points, key=lambda name: points[name][key])
    return name, points[name][key]


def _grade(value: float, limits: Limits, text: str, advice: str, kind: str) -> Check:
    """Return a check at the level that the value falls in. The advice is added unless that is good."""
    if value > limits.good:
        return Check(level=POOR if value > limits.fair else FAIR, text=f"{text} {advice}", kind=kind)
    return Check(level=GOOD, text=text, kind=kind)

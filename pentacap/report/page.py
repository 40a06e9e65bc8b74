"""`report.html`: the clip in a player, how far to trust it, and what each stage did, in one offline file."""

import base64

import numpy as np

from motion.character import Character
from motion.notes import CHARACTER_FAULT, MODEL_LIMIT, SYMPTOM
from motion.tracks import FIVE_POINTS
from pentacap.clips import Result
from pentacap.report.curves import curves_svg
from pentacap.report.html import Html, asset, page, table, tag
from pentacap.report.timeline import timeline
from pentacap.report.trust import Report, describe_clip, warning_level
from retarget.body.channels import HEADING

_VIEWER_SCRIPTS = ("matrix.js", "gl.js", "orbit.js", "glb.js", "renderer.js", "stage.js")  # each needs those before it
_HEADING_BY_KIND = {
    "": "What to fix",
    CHARACTER_FAULT: "The character",
    SYMPTOM: "The tracks",
    MODEL_LIMIT: "What the model shows of them",
}
_CURVE_LEGEND = {  # by CSS class
    "x": "X",
    "y": "Y (up)",
    "z": "Z",
    "rejected": "rejected",
    "swapped": "swapped",
    "planted": "planted",
    "gap": "long gap",
}


def report_page(result: Result, report: Report, glb: bytes) -> str:
    """Return the page for a result, given the contents of its `report.json` and its `clip.glb`."""
    return page(
        f"{result.take.name}: pentacap report",
        tag("h1", result.take.name),
        tag("p", describe_clip(report), class_="facts"),
        tag("div", _player(result, report, glb), _trust_panel(report), class_="top"),
        *_views_section(result, report),
        *_curves_section(result),
        tag("h2", "Measurements"),
        _points_table(report),
        _summary_table(report),
    )


def character_canvas(glb: bytes, character: Character, heading: float, *scripts: str, extent: float = 0) -> list[Html]:
    """Return a WebGL canvas with the character's GLB and the viewer embedded, and the `scripts` that animate it.

    The camera starts in front of a character with that `heading`, in radians about Y. It takes in their height, or
    an `extent` in metres if that is more.
    """
    height = 1.0
    if character.parts:
        height = np.ptp(character.vertices(character.skeleton.rest_matrices)[:, 1])
    framing = {"data-facing": f"{heading:.2f}", "data-height": f"{max(height, extent):.4g}"}
    return [
        tag("canvas", id="stage", title="Drag to turn, scroll to zoom", **framing),
        tag("script", Html(base64.b64encode(glb).decode()), id="glb", type="application/octet-stream"),
        tag("script", *map(asset, _VIEWER_SCRIPTS + scripts), type="module"),
    ]


def playback_controls() -> Html:
    """Return the button, the scrubber and the clock that `player.js` drives."""
    return tag(
        "div",
        tag("button", "Pause", id="play"),
        tag("input", id="scrub", type="range", min="0", step="any", value="0", **{"aria-label": "Time"}),
        tag("output", id="clock"),
        class_="controls",
    )


def _player(result: Result, report: Report, glb: bytes) -> Html:
    """Return the character's canvas, with the playback controls and the timeline under it."""
    first_heading = result._solution.channels[HEADING][0, 0]
    canvas = character_canvas(glb, result._character, first_heading, "player.js")
    return tag("div", *canvas, playback_controls(), timeline(report, result.clean.times[0]))


def _trust_panel(report: Report) -> Html:
    """Return the verdict, the warnings and checks by kind, and then the notes that are no warnings."""
    trust = report["trust"]
    warnings = [note | {"level": warning_level(note)} for note in report["notes"] if note["warning"]]
    entries = warnings + trust["findings"]
    sections = []
    for kind, heading in _HEADING_BY_KIND.items():
        items = [tag("li", entry["text"], class_=entry["level"]) for entry in entries if entry["kind"] == kind]
        if items:
            sections += [tag("h3", heading), tag("ul", *items, class_="findings")]
    assumptions = [tag("li", note["text"]) for note in report["notes"] if not note["warning"]]
    if assumptions:
        sections += [tag("h3", "Assumed or repaired"), tag("ul", *assumptions)]
    return tag("div", tag("p", trust["verdict"], class_=f"verdict {trust['level']}"), *sections)


def _views_section(result: Result, report: Report) -> list[Html]:
    """Return figures and stills of each view; nothing for a take that was read from tracks."""
    capture = result.take._capture
    if not capture:
        return []
    from pentacap.report.stills import still_rows  # OpenCV is loaded only where there is footage.

    caption = "The actor's left is orange, and right blue."
    if len(capture.people) > 1:
        caption += " The numbers are those that --person takes."
    return [tag("h2", "What the cameras saw"), _views_table(report["capture"]), tag("p", caption), *still_rows(capture)]


def _curves_section(result: Result) -> list[Html]:
    """Return a chart of each of the five points, before and after cleaning."""
    legend = [tag("span", text, class_=f"key {css_class}") for css_class, text in _CURVE_LEGEND.items()]
    section = [tag("h2", "Raw and cleaned"), tag("p", "Dots are samples, and lines the cleaned curves. ", *legend)]
    for name in FIVE_POINTS:
        section += [tag("h3", name), Html(curves_svg(result._solution, name))]
    return section


def _points_table(report: Report) -> Html:
    """Return a table of what cleaning and inverse kinematics did to each of the five points."""

    def millimetres(value: float | None) -> str:
        return "" if value is None else f"{value:.1f} mm"

    rows = [
        (
            name,
            f"{point['seen']:.0%}",
            str(point["rejected"]),
            str(point["swapped"]),
            millimetres(point["noise_mm"]),
            millimetres(point["smoothed_by_mm"]),
            millimetres(point["unreached_mm"]),
        )
        for name, point in report["points"].items()
    ]
    return table(("Point", "Seen", "Rejected", "Swapped", "Noise", "Smoothed by", "Out of reach by"), rows)


def _summary_table(report: Report) -> Html:
    """Return a table of what was measured of the actor, and of the cameras if there were any."""
    rows = [
        ("Actor's height", f"about {report['actor_height_m']:.2f} m"),
        ("Scale, actor to character", f"{report['scale']:.3f}"),
        ("Greatest lean", f"{report['greatest_lean_deg']:.0f}°"),
        ("Feet planted", "left {LeftFoot:.0%}, right {RightFoot:.0%}".format_map(report["planted"])),
    ]
    if capture := report["capture"]:
        rays = "rays meet at {ray_angle_deg:.0f}°, and pass {ray_gap_mm:.0f} mm apart".format_map(capture)
        rows += [
            ("Cameras", f"{len(capture['cameras'])}, up to {capture['baseline_m']:.2f} m apart"),
            ("Triangulation", rays),
            ("Method", capture["method"]),
        ]
        if capture["calibration_error_mm"] is not None:
            rows.append(("Error from the calibration", f"{capture['calibration_error_mm']:.0f} mm"))
    return table((), rows)


def _views_table(capture: Report) -> Html:
    """Return a table of what each view contributed."""
    rows = [
        (
            view["name"],
            view["camera"],
            f"{view['offset_s']:.3f} s",
            f"{view['seen']:.0%}",
            f"{view['swapped']:.0%}",
            f"{view['noise_mm']:.0f} mm",
        )
        for view in capture["views"]
    ]
    rows += [(name, "left out", "", "", "", "") for name in capture["left_out"]]
    return table(("View", "Camera", "Starts later by", "Sees the actor", "Left-right swaps", "Keypoint noise"), rows)

"""The files of a result."""

import json
from pathlib import Path

from motion.bvh_writer import encode_bvh
from motion.files import protect, same_file, write_files
from motion.gltf_writer import encode_glb
from motion.tracks_csv import encode_tracks
from pentacap.clips import Result
from pentacap.report.figures import figures_of
from pentacap.report.page import report_page
from pentacap.takes import AnyPath
from retarget.channels import encode_angles


def save(result: Result, folder: AnyPath) -> list[Path]:
    """Write the tracks, angles, clips and report, all or none of them, and return their paths.

    If the take was read from the folder's own `tracks.csv`, that file is left as it is.
    """
    folder, glb, figures = Path(folder), encode_glb(result._character), figures_of(result)
    contents = {
        folder / "clip.glb": glb,
        folder / "clip.bvh": encode_bvh(result.clip),
        folder / "angles.csv": encode_angles(result._solution.channels),
        folder / "clean.csv": encode_tracks(result.clean),
        folder / "report.html": report_page(result, figures, glb).encode(errors="replace"),
        folder / "report.json": json.dumps(figures, indent=2, allow_nan=False).encode() + b"\n",
    }
    if not any(same_file(source, folder / "tracks.csv") for source in result.take.sources):
        contents[folder / "tracks.csv"] = encode_tracks(result.take.tracks)
    protect(result.take.sources, contents)
    write_files(contents)
    return list(contents)

"""Poses as VMC, which is OSC over UDP, in Unity's names and left-handed axes."""

import re
import socket
from contextlib import suppress

from pythonosc.osc_bundle_builder import IMMEDIATELY, OscBundleBuilder
from pythonosc.osc_message import OscMessage
from pythonosc.osc_message_builder import OscMessageBuilder

from motion.errors import PentacapError
from motion.skeleton import Clip
from motion.tracks import SIDES

USUAL_PORT = 39539
_SIDED = {"Arm": "UpperArm", "ForeArm": "LowerArm", "UpLeg": "UpperLeg", "Leg": "LowerLeg", "ToeBase": "Toes"}
UNITY_NAMES = {"Spine1": "Chest", "Spine2": "UpperChest"} | {
    side + ours: side + theirs for side in SIDES for ours, theirs in _SIDED.items()
}
"""Where they differ from ours."""


class VmcSender:
    def __init__(self, address: str) -> None:
        """`HOST:PORT`, or `HOST` for the usual port."""
        match = re.fullmatch(r"(?:\[(.+)\]|([^:\s]+))(?::([0-9]{1,5}))?", address.strip())
        if not match or not 0 < (port := int(match[3] or USUAL_PORT)) < 65536 or match[0].isdigit():
            raise PentacapError(f"--vmc is {address!r}; expected HOST:PORT, such as 127.0.0.1:{USUAL_PORT}.")
        try:
            found = socket.getaddrinfo(match[1] or match[2], port, type=socket.SOCK_DGRAM)
        except (OSError, UnicodeError):
            raise PentacapError(f"--vmc names {address!r}, but there is no such host. Check its spelling.") from None
        # Receivers nearly all listen on IPv4 only, and `localhost` may name IPv6 first.
        chosen = min(found, key=lambda each: each[0] != socket.AF_INET)
        self._address = chosen[4]
        self._socket = socket.socket(chosen[0], socket.SOCK_DGRAM)

    def send(self, pose: Clip, seconds: float) -> None:
        with suppress(OSError):  # The receiver may come and go.
            self._socket.sendto(encode_pose(pose, seconds), self._address)

    def close(self) -> None:
        self._socket.close()


def encode_pose(pose: Clip, seconds: float) -> bytes:
    """One bundle. The hips carry the travel, as receivers may lock the root. Unity's X is a character's right."""
    bundle = OscBundleBuilder(IMMEDIATELY)
    bundle.add_content(_message("OK", 1))
    bundle.add_content(_message("T", float(seconds)))
    bundle.add_content(_message("Root/Pos", "root", *[0.0] * 6, 1.0))
    places, turns = (pose.translations[0] * [-1, 1, 1]).tolist(), (pose.rotations[0] * [1, -1, -1, 1]).tolist()
    for name, place, turn in zip(pose.skeleton.names, places, turns, strict=True):
        bundle.add_content(_message("Bone/Pos", UNITY_NAMES.get(name, name), *place, *turn))
    return bundle.build().dgram


def _message(address: str, *values: str | float) -> OscMessage:
    builder = OscMessageBuilder("/VMC/Ext/" + address)
    for value in values:
        builder.add_arg(value)
    return builder.build()

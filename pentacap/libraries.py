"""A clear word when OpenCV cannot load."""

from motion.errors import PentacapError


def require_opencv() -> None:
    """Its wheels need system libraries that a server or a container often lacks."""
    try:
        import cv2  # noqa: F401
    except ImportError as error:
        raise PentacapError(
            f"OpenCV cannot be loaded ({str(error).splitlines()[0]}): a system library under it is missing. "
            "On Debian or Ubuntu run `sudo apt-get install libgl1 libglib2.0-0`; on Fedora, "
            "`sudo dnf install mesa-libGL glib2`; on Windows, install the Media Feature Pack."
        ) from None

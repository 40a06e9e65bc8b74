"""The order of the live page's steps, and the cameras and calibration that they share."""

import math
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

from calib.boards.board import Board
from calib.calibration import Calibration
from calib.picture_size import resize_to_picture, resizing_notes
from capture.detectors.protocol import Detector
from capture.live.cameras import Grabbers, frame_size, start_cameras, start_playback
from capture.live.source import LiveSource, Mode
from capture.live.streams import source_from
from motion.errors import PentacapError, list_names
from motion.notes import Note
from pentacap.clips import Plan
from pentacap.footage import make_detector
from pentacap.live.choices import Choice, choice_from, webcam_choices
from pentacap.live.forms import Fields, describe_failure
from pentacap.live.options import Callbacks, LiveOptions
from pentacap.live.recorder import RecordedTake, TakeRecorder
from pentacap.live.saved_setup import Setup, load_setup, save_setup
from pentacap.live.steps.calibrating import BoardCalibrating, WalkCalibrating, actor_height
from pentacap.live.steps.checking import Checking
from pentacap.live.steps.choosing import Choosing
from pentacap.live.steps.framing import Framing, angle_fault
from pentacap.live.steps.recording import Recording
from pentacap.live.steps.step import Action, Step
from pentacap.live.vmc import VmcSender

Stage = tuple[str, float]  # what is being done, and the share of it that is done


class Workflow:
    """Holds the present step, and goes from one to the next. Only the main thread changes it.

    `calibration` is the one that the command was given, with just the two cameras that are used.
    """

    def __init__(
        self,
        options: LiveOptions,
        calibration: Calibration | None,
        plan: Plan,
        vmc: VmcSender | None,
        callbacks: Callbacks,
    ) -> None:
        self.step = Step()
        self.grabbers: Grabbers | None = None
        self.choices: list[Choice] = []
        self.recorders: list[TakeRecorder] = []  # one for each time that recording was reached
        self.busy: Stage | None = None  # what keeps the main thread from its step
        self.cleaning: Stage | None = None  # how far the take that is being cleaned has come
        self.running = True
        self._options = options
        self._plan = plan
        self._vmc = vmc
        self._callbacks = callbacks
        self._given = calibration
        self._saved: Setup | None = None
        self._calibration: Calibration | None = None  # of the open cameras
        self._calibration_notes: list[Note] = []  # shown for as long as it is in use
        self._step_notes: list[Note] = []  # shown until the step ends
        self._cameras = ExitStack()

    # What the page reads and presses

    @property
    def takes(self) -> list[RecordedTake]:
        """Every take of the session, in order."""
        return [take for recorder in self.recorders for take in recorder.takes]

    @property
    def camera_names(self) -> list[str]:
        """What the page calls the open cameras."""
        if not (grabbers := self.grabbers):
            return []
        return [choice.name for choice in self.choices] or [grabber.source.name for grabber in grabbers]

    def actions(self) -> dict[str, Action]:
        """Return what the page's buttons do at present, by name."""
        actions = self.step.actions()
        if self.grabbers:
            actions |= {"choose": lambda fields: self.choose(), "frame": lambda fields: self._frame()}
        if isinstance(self.step, Framing):
            actions |= {"walk": self._calibrate_by_walk, "board": self._calibrate_by_board}
        if isinstance(self.step, Framing | Checking) and self._calibration:
            actions["check"] = lambda fields: self._check()
        if isinstance(self.step, Checking):
            actions |= {"exchange": lambda fields: self._exchange(), "skip": lambda fields: self._skip_check()}
        return actions

    def notes(self) -> list[Note]:
        """Return what the user should know at present."""
        grabbers = self.grabbers or ()
        notes = [note for grabber in grabbers for note in grabber.notes]
        for grabber in grabbers:
            if grabber.stalled:
                text = f"{grabber.source.name} has stopped; reconnecting. Any recording goes on."
                notes.append(Note(text, warning=True))
        if isinstance(self.step, Checking | Recording):
            notes += self._calibration_notes
        return [*notes, *self._plan.notes, *self.step.notes(), *self._step_notes]

    # Starting and ending

    def begin_recording(self) -> None:
        """Go straight to recording, with the given sources and calibration. Files wait for `start_playback`."""
        self._calibration = self._given
        self._open([partial(source_from, text) for text in self._options.sources])
        self._record()
        self.busy = None

    def begin(self) -> None:
        """Start from the given or the remembered cameras, or else let the user choose."""
        unreadable = None
        try:
            self._saved = None if self._given else load_setup()
        except PentacapError as error:
            unreadable = Note(describe_failure(error), warning=True)
        for text in self._options.sources:
            self.choices.append(choice_from(text))
        if self._saved and not self.choices:
            self.choices = list(self._saved.choices)
            self._require_plugged_in()
        if len(self.choices) == 2:
            self._use(self.choices)
        else:
            self.choose()
        if unreadable:
            self._step_notes = [unreadable]

    def recover(self, step_failed: bool) -> None:
        """After a failure, go back to the nearest step that can run. One that only refused a button goes on."""
        if not step_failed and self.step.name != Step.name:
            return
        cameras_work = self.grabbers and not any(grabber.ended for grabber in self.grabbers)
        if cameras_work and not isinstance(self.step, Framing):
            self._frame()
        else:
            self.choose()

    def close(self) -> None:
        """End the step, and release the cameras."""
        with self._cameras:
            self._leave_step()
            self.grabbers = None

    # The steps, in order

    def choose(self) -> None:
        """Release the cameras, and offer them and all others."""
        self.close()
        self.step = Choosing(self.choices, self._use)

    def _use(self, choices: Sequence[Choice]) -> None:
        """Open two cameras, and check their calibration if they have one."""
        self.close()
        self.choices = list(choices)
        self._calibration, self._calibration_notes = self._given, []
        saved = self._saved
        if saved and {each.text for each in saved.choices} == {each.text for each in choices}:
            self.choices.sort(key=lambda choice: choice.text != saved.choices[0].text)
            self._calibration, self._calibration_notes = saved.calibration, list(saved.warnings)
        start_playback(self._open([choice.source for choice in self.choices]))
        if self._calibration:
            self._check()
        else:
            self._frame()

    def _frame(self) -> None:
        self._leave_step()
        self.step = Framing(self._open_grabbers, self._detector)

    def _calibrate_by_walk(self, fields: Fields) -> None:
        height = actor_height(fields, self._detector)
        self._leave_step()
        countdown = self._options.countdown
        self.step = WalkCalibrating(self._open_grabbers, self._detector, height, countdown, self._progress, self._adopt)

    def _calibrate_by_board(self, fields: Fields) -> None:
        board = Board.parse(fields.get("board", ""))
        self._leave_step()
        self.step = BoardCalibrating(self._open_grabbers, board, self._options.countdown, self._progress, self._adopt)

    def _adopt(self, calibration: Calibration, notes: Sequence[Note]) -> None:
        """Take a new calibration in place of any other, and remember it."""
        self._given = None
        self._calibration = calibration
        error = Note(
            f"Calibrated. The calibration alone adds about {1000 * calibration.position_error:.0f} mm of error."
        )
        self._calibration_notes = [error, *notes]
        self._remember(Setup(tuple(self.choices), calibration, tuple(note for note in notes if note.warning)))
        self._check()

    def _check(self) -> None:
        self._leave_step()
        assert self._calibration
        cameras, size_notes = [], []
        for camera, grabber, name in zip(
            self._calibration.cameras, self._open_grabbers, self.camera_names, strict=True
        ):
            size = frame_size(grabber)
            cameras.append(resize_to_picture(camera, size, name, "Set it back to that mode, or calibrate again."))
            size_notes += resizing_notes(camera, size, name)
        self.step = Checking(self._open_grabbers, self._detector, cameras, partial(self._pass_check, size_notes))

    def _exchange(self) -> None:
        """Give each view the other's camera."""
        self._leave_step()
        left, right = self._open_grabbers
        self.grabbers = right, left
        self.choices = self.choices[::-1]
        if self._saved and self._saved.calibration is self._calibration:
            self._remember(replace(self._saved, choices=tuple(self.choices)))
        self._check()

    def _pass_check(self, size_notes: Sequence[Note], angle: float) -> None:
        degrees = round(math.degrees(angle))
        text = f"The views agree with their calibration. Seen from the actor, the cameras are {degrees} degrees apart"
        fault = angle_fault(angle)
        ending = f", which is {fault} to fix depth well. Place them 45 to 90 degrees apart." if fault else "."
        self._record()
        self._step_notes = [*size_notes, Note(text + ending, warning=bool(fault))]

    def _skip_check(self) -> None:
        self._record()
        self._step_notes = [Note("The calibration has not been found to fit these cameras.", warning=True)]

    def _record(self) -> None:
        self._leave_step()
        assert self._calibration
        step = Recording(
            self._open_grabbers,
            self._detector,
            self._calibration,
            options=self._options,
            plan=self._plan,
            vmc=self._vmc,
            process_take=self._process_take,
            notify=self._callbacks.notify,
        )
        self.recorders.append(step.recorder)
        self.step = step

    # What the steps share

    @cached_property
    def _detector(self) -> Detector:
        options = self._options
        return make_detector(options.detector, options.colours, options.pose_model, self._progress)

    def _leave_step(self) -> None:
        step, self.step = self.step, Step()
        self._step_notes = []
        step.close()

    @property
    def _open_grabbers(self) -> Grabbers:
        assert self.grabbers, "every step after choosing has cameras"
        return self.grabbers

    def _open(self, sources: Sequence[Callable[[Mode], LiveSource]]) -> Grabbers:
        """Start two sources, in their calibrated sizes if they have any."""
        sizes = [camera.size for camera in self._calibration.cameras] if self._calibration else [None, None]
        left, right = (
            source(Mode(size or Mode.size, self._options.rate)) for source, size in zip(sources, sizes, strict=True)
        )
        self.busy = "Starting the cameras", 0
        _ = self._detector  # It may have to be fetched, for which no camera should be held open.
        self.grabbers = self._cameras.enter_context(start_cameras((left, right), self._progress))
        return self.grabbers

    def _require_plugged_in(self) -> None:
        """Drop the chosen webcams that are missing, and say which they are."""
        present = [choice.text for choice in webcam_choices().values()]
        if missing := [choice for choice in self.choices if choice.is_webcam and choice.text not in present]:
            self.choices = [choice for choice in self.choices if choice not in missing]
            raise PentacapError(
                f"Used last time, but not plugged in now: {list_names([choice.name for choice in missing])}. "
                "Use the same port as then to keep the calibration, or choose another camera."
            )

    def _remember(self, setup: Setup) -> None:
        if not setup.choices:  # The command named the cameras and their calibration, and will do so again.
            return
        self._saved = setup
        try:
            save_setup(setup)
        except (PentacapError, OSError) as error:
            self._calibration_notes.append(
                Note(f"The set-up will not be remembered. {describe_failure(error)}", warning=True)
            )

    def _progress(self, stage: str, done: float) -> None:
        if not self.running:
            raise PentacapError("The session has ended.")
        self.busy = stage, done
        self._callbacks.progress(stage, done)

    def _process_take(self, folder: Path) -> None:
        def progress(stage: str, done: float) -> None:
            self.cleaning = stage, done

        self.cleaning = None
        self._callbacks.process_take(folder, progress)

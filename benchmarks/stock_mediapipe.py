"""The plain way: MediaPipe's own pose solution on each frame of the videos given. Run by MediaPipe's Python."""

import sys

import cv2
import mediapipe

videos = [cv2.VideoCapture(path) for path in sys.argv[1:]]
models = [mediapipe.solutions.pose.Pose(model_complexity=1) for _ in videos]
found = []
while (frames := [video.read() for video in videos]) and all(ok for ok, _ in frames):
    for model, (_, picture) in zip(models, frames, strict=True):
        found.append(model.process(cv2.cvtColor(picture, cv2.COLOR_BGR2RGB)).pose_landmarks is not None)
sys.exit(sum(found) < 0.9 * len(found))

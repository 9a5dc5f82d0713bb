"""Follows a model through a video that OpenCV reads, and writes it again with the outline drawn.

python track_with_opencv.py store/carrier.aspect drive.mp4 800,800,320,240 210,140,420,300 overlay.avi
"""

import sys

import aspect_store
import cv2
import numpy as np

COLOURS = {"tracking": (190, 255, 60), "lost": (20, 60, 235)}


def main(store_path: str, video_path: str, intrinsics_text: str, box_text: str, output_path: str) -> None:
    store = aspect_store.open(store_path)
    intrinsics = [float(number) for number in intrinsics_text.split(",")]
    box = [float(number) for number in box_text.split(",")]
    tracker = aspect_store.Tracker(store, intrinsics)
    video = cv2.VideoCapture(video_path)
    is_read, frame = video.read()
    if not is_read:
        sys.exit(f"{video_path}: OpenCV cannot read it")
    size = (frame.shape[1], frame.shape[0])
    output = cv2.VideoWriter(output_path, cv2.VideoWriter.fourcc(*"MJPG"), video.get(cv2.CAP_PROP_FPS), size)

    estimate = tracker.start(frame, box=box)
    while True:
        print(estimate.state, f"{estimate.confidence:.2f}", estimate.rvec, estimate.translation)
        if estimate.rvec is not None:
            pixels = store.query(rvec=estimate.rvec, tvec=estimate.translation, intrinsics=intrinsics).pixels
            lines = np.nan_to_num(np.asarray(pixels)).round().astype(np.int32)
            cv2.polylines(frame, list(lines), False, COLOURS[estimate.state], 2, cv2.LINE_AA)
        output.write(frame)
        is_read, frame = video.read()
        if not is_read:
            break
        estimate = tracker.track(frame)
    output.release()


if __name__ == "__main__":
    if len(sys.argv) != 6:
        sys.exit(__doc__)
    main(*sys.argv[1:])

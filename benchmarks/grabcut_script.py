"""What a user would write in place of the `segcut` command. Arguments: IMAGE LABELS MASK.

It imports nothing of ours, so that its start-up is its own.
"""

import sys

import cv2
import numpy as np

OBJECT, BACKGROUND = 1, 2
ITERATIONS = 5


def main(image_path: str, labels_path: str, mask_path: str) -> None:
    image, labels = cv2.imread(image_path), cv2.imread(labels_path, cv2.IMREAD_GRAYSCALE)
    if image is None or labels is None:
        sys.exit("Cannot read the image or the labels.")
    to_object, to_background = (
        cv2.distanceTransform((labels != side).astype(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
        for side in (OBJECT, BACKGROUND)
    )
    states = np.where(to_object < to_background, cv2.GC_PR_FGD, cv2.GC_PR_BGD).astype(np.uint8)
    states[labels == OBJECT] = cv2.GC_FGD
    states[labels == BACKGROUND] = cv2.GC_BGD
    models = np.zeros((1, 65)), np.zeros((1, 65))
    cv2.grabCut(image, states, (0, 0, 0, 0), *models, ITERATIONS, cv2.GC_INIT_WITH_MASK)
    cv2.imwrite(mask_path, np.isin(states, (cv2.GC_FGD, cv2.GC_PR_FGD)) * np.uint8(255))


if __name__ == "__main__":
    main(*sys.argv[1:])

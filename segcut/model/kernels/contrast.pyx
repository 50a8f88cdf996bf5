"""Differences between neighbours, and the capacities that follow from them.

``colour`` has the shape ``(channels, depth, height, width)``. Plane ``k`` of a result belongs to the arcs
from ``p`` to ``p + offsets[k]``, and is 0 where they leave the array.
"""

import numpy as np

from libc.math cimport sqrtf
from libc.stdint cimport int32_t


cdef struct Arcs:  # those of one row and one offset that stay inside the array
    Py_ssize_t first, count  # the flat index of the first one's tail, and their number
    Py_ssize_t step  # from tail to head


cdef inline Arcs arcs_of_row(
    const Py_ssize_t* shape, Py_ssize_t row, const Py_ssize_t* offset
) noexcept nogil:
    cdef Py_ssize_t z = row // shape[1] + offset[0], y = row % shape[1] + offset[1]
    cdef bint inside = 0 <= z < shape[0] and 0 <= y < shape[1]
    cdef Arcs arcs
    arcs.first = row * shape[2] + (offset[2] < 0)
    arcs.count = shape[2] - (offset[2] != 0) if inside else 0
    arcs.step = (offset[0] * shape[1] + offset[1]) * shape[2] + offset[2]
    return arcs


cdef inline void square_differences(
    const float[:, :, :, ::1] colour, Arcs arcs, float* squares
) noexcept nogil:
    cdef Py_ssize_t c, x
    cdef const float* tail
    for x in range(arcs.count):
        squares[x] = 0
    for c in range(colour.shape[0]):
        tail = &colour[c, 0, 0, 0] + arcs.first
        for x in range(arcs.count):
            squares[x] += (tail[x] - tail[x + arcs.step]) * (tail[x] - tail[x + arcs.step])


def differences(const float[:, :, :, ::1] colour, const Py_ssize_t[:, ::1] offsets):
    """The Euclidean distance between the colours at the two ends of each arc."""
    result = np.zeros((offsets.shape[0], colour.shape[1], colour.shape[2], colour.shape[3]), np.float32)
    cdef float[:, :, :, ::1] distances = result
    cdef Py_ssize_t row, k, x
    cdef float* distance
    cdef Arcs arcs
    with nogil:
        for row in range(colour.shape[1] * colour.shape[2]):
            for k in range(offsets.shape[0]):
                arcs = arcs_of_row(&colour.shape[1], row, &offsets[k, 0])
                distance = &distances[k, 0, 0, 0] + arcs.first
                square_differences(colour, arcs, distance)
                for x in range(arcs.count):
                    distance[x] = sqrtf(distance[x])
    return result


def roughness(const float[:, :, :, ::1] colour, const Py_ssize_t[:, ::1] offsets):
    """Each pixel's mean distance in colour from its neighbours. One that is outside counts as alike."""
    result = np.zeros((colour.shape[1], colour.shape[2], colour.shape[3]), np.float32)
    cdef float[:, :, ::1] means = result
    cdef float[::1] distance = np.empty(colour.shape[3], np.float32)
    cdef float share = 0.5 / max(offsets.shape[0], 1)
    cdef Py_ssize_t row, k, x
    cdef float* tail
    cdef Arcs arcs
    with nogil:
        for row in range(colour.shape[1] * colour.shape[2]):
            for k in range(offsets.shape[0]):
                arcs = arcs_of_row(&colour.shape[1], row, &offsets[k, 0])
                square_differences(colour, arcs, &distance[0])
                tail = &means[0, 0, 0] + arcs.first
                for x in range(arcs.count):
                    distance[x] = share * sqrtf(distance[x])
                    tail[x] += distance[x]
                for x in range(arcs.count):
                    tail[x + arcs.step] += distance[x]
    return result


def capacities(
    const float[:, :, :, ::1] colour,
    const Py_ssize_t[:, ::1] offsets,
    const float[::1] strengths,
    const float[:, :, ::1] tolerance,
):
    """``strengths[k] / (1 + (difference / t)^2)``, rounded up, with ``t`` the two ends' mean tolerance."""
    result = np.zeros((offsets.shape[0], colour.shape[1], colour.shape[2], colour.shape[3]), np.int32)
    cdef int32_t[:, :, :, ::1] weights = result
    cdef float[::1] squares = np.empty(colour.shape[3], np.float32)
    cdef Py_ssize_t row, k, x
    cdef const float* tail
    cdef int32_t* weight
    cdef float t, strength, half = 0.5
    cdef Arcs arcs
    with nogil:
        for row in range(colour.shape[1] * colour.shape[2]):
            for k in range(offsets.shape[0]):
                arcs = arcs_of_row(&colour.shape[1], row, &offsets[k, 0])
                square_differences(colour, arcs, &squares[0])
                tail = &tolerance[0, 0, 0] + arcs.first
                weight = &weights[k, 0, 0, 0] + arcs.first
                strength = strengths[k]
                for x in range(arcs.count):
                    t = half * (tail[x] + tail[x + arcs.step])
                    weight[x] = 1 + <int32_t>(strength * t * t / (t * t + squares[x]))
    return result

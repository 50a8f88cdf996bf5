"""Linear maps: across channels, and along the spatial axes."""

import numpy as np

from libc.stdint cimport uint8_t

cdef enum:
    CHUNK = 512  # pixels at a time, which stay in the cache

ctypedef fused sample_t:
    uint8_t
    float


def mix(const sample_t[:, ::1] pixels, const float[:, ::1] matrix):
    """``matrix @ pixels.T``: a row of channels for each pixel in, a row of pixels for each channel out."""
    cdef Py_ssize_t count = pixels.shape[0], chunk, start, length, k, p, c
    result = np.empty((matrix.shape[0], count), np.float32)
    cdef float[:, ::1] mixed = result
    cdef float[CHUNK] channel
    cdef float weight
    with nogil:
        for chunk in range((count + CHUNK - 1) // CHUNK):
            start = chunk * CHUNK
            length = min(count - start, CHUNK)
            for k in range(matrix.shape[0]):
                for p in range(length):
                    mixed[k, start + p] = 0
            for c in range(pixels.shape[1]):
                for p in range(length):
                    channel[p] = pixels[start + p, c]
                for k in range(matrix.shape[0]):
                    weight = matrix[k, c]
                    for p in range(length):
                        mixed[k, start + p] += weight * channel[p]
    return result


cdef inline void filter_row(
    const float* row, const Py_ssize_t* starts, const float* weights, float* output,
    Py_ssize_t width, Py_ssize_t channels, Py_ssize_t reach,
) noexcept nogil:
    cdef Py_ssize_t x, c, i
    cdef const float* under
    cdef float total
    for c in range(channels):
        for x in range(width):
            under = row + (starts[x] - starts[0]) * channels + c
            total = 0
            for i in range(reach):
                total += weights[x * reach + i] * under[i * channels]
            output[x * channels + c] = total


def apply_taps(const sample_t[:, :, :, ::1] array, z_taps, y_taps, x_taps):
    """Filter a ``(depth, height, width, channels)`` array along each spatial axis.

    Taps are ``(starts, weights)``: output ``i`` is ``weights[i] . input[starts[i]:]``. Starts ascend, and
    no tap lies outside the input. Only a row is held as floats, so the input may be huge.
    """
    cdef const Py_ssize_t[::1] z_start = z_taps[0], y_start = y_taps[0], x_start = x_taps[0]
    cdef const float[:, ::1] z_weight = z_taps[1], y_weight = y_taps[1], x_weight = x_taps[1]
    cdef Py_ssize_t channels = array.shape[3], width = x_start.shape[0], reach = x_weight.shape[1]
    cdef Py_ssize_t first = x_start[0], length = (x_start[width - 1] + reach - first) * channels
    result = np.empty((z_start.shape[0], y_start.shape[0], width, channels), np.float32)
    cdef float[:, :, :, ::1] output = result
    cdef float[::1] row = np.empty(length, np.float32)
    cdef const sample_t* source
    cdef float* target
    cdef Py_ssize_t z, y, x, i, j
    cdef float weight
    with nogil:
        for z in range(z_start.shape[0]):
            for y in range(y_start.shape[0]):
                for x in range(length):
                    row[x] = 0
                for i in range(z_weight.shape[1]):
                    for j in range(y_weight.shape[1]):
                        weight = z_weight[z, i] * y_weight[y, j]
                        source = &array[z_start[z] + i, y_start[y] + j, first, 0]
                        for x in range(length):
                            row[x] += weight * source[x]
                target = &output[z, y, 0, 0]
                # Constant arguments let the compiler unroll the commonest cases.
                if reach == 2 and channels == 1:
                    filter_row(&row[0], &x_start[0], &x_weight[0, 0], target, width, 1, 2)
                elif reach == 3:
                    filter_row(&row[0], &x_start[0], &x_weight[0, 0], target, width, channels, 3)
                else:
                    filter_row(&row[0], &x_start[0], &x_weight[0, 0], target, width, channels, reach)
    return result

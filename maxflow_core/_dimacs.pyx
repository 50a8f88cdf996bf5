"""The grammar of DIMACS max-flow files.

The parser keeps the GIL: Python's conversion of decimals, which is exact and ignores the locale, needs
it. A block of lines takes a few milliseconds.
"""

import numpy as np

from cpython.conversion cimport PyOS_string_to_double
from libc.math cimport isfinite
from libc.stdint cimport INT64_MAX, int32_t, int64_t
from libc.string cimport memchr

from maxflow_core.network import MAX_ARCS, MAX_NODES

cdef enum:
    MOST_FIELDS = 4
    SHORTEST_ARC = 8  # len("a 1 2 3\n")
    QUOTED = 30  # the most characters of a field that a message repeats
    NOT_DIGITS = -1
    TOO_LARGE = -2


cdef struct Field:
    const char* start
    const char* end


cdef inline bint is_blank(char c) noexcept:
    return c == c" " or c == c"\t"


cdef inline Py_ssize_t split(const char* at, const char* end, Field* fields) noexcept:
    """Count a line's fields, and store the first few."""
    cdef Py_ssize_t count = 0
    cdef const char* start
    while True:
        while at < end and is_blank(at[0]):
            at += 1
        if at == end:
            return count
        start = at
        while at < end and not is_blank(at[0]):
            at += 1
        if count < MOST_FIELDS:
            fields[count] = Field(start, at)
        count += 1


cdef inline int64_t whole_number(Field field) noexcept:
    """The value of a run of digits, or else NOT_DIGITS or TOO_LARGE."""
    cdef int64_t value = 0
    cdef int digit
    cdef Py_ssize_t i
    for i in range(field.end - field.start):
        digit = field.start[i] - c"0"
        if not 0 <= digit <= 9:
            return NOT_DIGITS
        if value == TOO_LARGE or value > (INT64_MAX - digit) // 10:
            value = TOO_LARGE
        else:
            value = 10 * value + digit
    return value


cdef double decimal_number(Field field) noexcept:
    """The value of a number such as 2.5 or 1e-3, or else NaN."""
    cdef char* stop
    cdef double value
    try:
        value = PyOS_string_to_double(field.start, &stop, NULL)
    except ValueError:
        return float("nan")
    return value if stop == field.end else float("nan")


cdef str text_of(Field field):
    return field.start[:field.end - field.start].decode()


cdef str quote(Field field):
    text = text_of(field)
    return repr(text if len(text) <= QUOTED else text[:QUOTED] + "...")


cdef class Parser:
    """Takes a file block by block. A fault raises ValueError, and `line` is then its line."""

    cdef readonly int64_t line, problem_line, nodes, declared_arcs, arcs
    cdef readonly dict terminals

    # The current block's arcs. Each capacity is in `decimals`, and in `integers` too if it is one.
    cdef int32_t[::1] tails, heads
    cdef int64_t[::1] integers
    cdef double[::1] decimals
    cdef Py_ssize_t filled
    cdef bint saw_decimal

    def __init__(self):
        self.terminals = {}

    def parse(self, bytes block not None):
        """Read whole lines of UTF-8; return their arcs' tails, heads and capacities."""
        cdef const char* at = block
        cdef const char* end = at + len(block)
        cdef const char* line_end
        room = len(block) // SHORTEST_ARC + 1
        self.tails, self.heads = np.empty((2, room), np.int32)
        self.integers, self.decimals = np.empty(room, np.int64), np.empty(room, np.float64)
        self.filled = 0
        while at < end:
            line_end = <const char*>memchr(at, c"\n", end - at)
            if line_end == NULL:
                line_end = end
            self.line += 1
            self.read_line(at, line_end)
            at = line_end + 1
        capacities = np.asarray(self.decimals) if self.saw_decimal else np.asarray(self.integers)
        return tuple([np.array(column[:self.filled]) for column in (self.tails, self.heads, capacities)])

    cdef void read_line(self, const char* start, const char* end) except *:
        cdef Field fields[MOST_FIELDS]
        cdef Py_ssize_t count = split(start, end, fields)
        if count == 0 or fields[0].start[0] == c"c":
            return
        cdef char kind = fields[0].start[0] if fields[0].end - fields[0].start == 1 else 0
        if kind == c"p":
            self.read_problem(fields, count)
        elif kind != c"a" and kind != c"n":
            raise ValueError(f"a DIMACS line starts with c, p, n or a and a space, not {quote(fields[0])}")
        elif not self.problem_line:
            raise ValueError("the problem line, 'p max NODES ARCS', must come before nodes and arcs")
        elif kind == c"n":
            self.read_terminal(fields, count)
        else:
            self.read_arc(fields, count)

    cdef void read_problem(self, Field* fields, Py_ssize_t count) except *:
        if self.problem_line:
            raise ValueError(f"a file has one problem line, and line {self.problem_line} was it")
        if count > 1 and text_of(fields[1]) != "max":
            raise ValueError(f"the problem must be 'max', for maximum flow, not {quote(fields[1])}")
        if count != 4:
            raise ValueError(f"the problem line is 'p max NODES ARCS', of 4 fields, not {count}")
        self.nodes, self.declared_arcs = whole_number(fields[2]), whole_number(fields[3])
        if not 2 <= self.nodes <= MAX_NODES:
            raise ValueError(f"the number of nodes must be from 2 to {MAX_NODES}, not {quote(fields[2])}")
        if not 0 <= self.declared_arcs <= MAX_ARCS:
            raise ValueError(f"the number of arcs must be from 0 to {MAX_ARCS}, not {quote(fields[3])}")
        self.problem_line = self.line

    cdef void read_terminal(self, Field* fields, Py_ssize_t count) except *:
        role = {"s": "source", "t": "sink"}.get(text_of(fields[2])) if count == 3 else None
        if role is None:
            raise ValueError("a node line is 'n NODE s' for the source or 'n NODE t' for the sink")
        node = self.node(fields[1])
        if role in self.terminals:
            raise ValueError(f"a network has one {role}, and node {self.terminals[role] + 1} is it")
        if node in self.terminals.values():
            raise ValueError(f"the source and the sink must differ, but both are node {node + 1}")
        self.terminals[role] = node

    cdef void read_arc(self, Field* fields, Py_ssize_t count) except *:
        if count != 4:
            raise ValueError(f"an arc line is 'a FROM TO CAPACITY', of 4 fields, not {count}")
        if self.arcs == self.declared_arcs:
            raise ValueError(f"there are more arcs than the {self.arcs} that the problem line declares")
        self.tails[self.filled] = self.node(fields[1])
        self.heads[self.filled] = self.node(fields[2])
        self.read_capacity(fields[3])
        self.filled += 1
        self.arcs += 1

    cdef void read_capacity(self, Field field) except *:
        cdef bint has_sign = field.end - field.start > 1 and field.start[0] in b"+-"
        cdef int64_t integer = whole_number(Field(field.start + has_sign, field.end))
        cdef double decimal = integer
        if integer == NOT_DIGITS:
            decimal = decimal_number(field)
            self.saw_decimal = True
        if not isfinite(decimal):
            raise ValueError(f"a capacity must be a finite number such as 7 or 2.5, not {quote(field)}")
        if field.start[0] == c"-" and decimal != 0:
            raise ValueError(f"the capacity {quote(field)} is negative")
        if integer == TOO_LARGE:
            raise ValueError(f"the capacity {quote(field)} is too large: the limit is {INT64_MAX}")
        self.integers[self.filled], self.decimals[self.filled] = integer, decimal

    cdef inline int32_t node(self, Field field) except -1:
        """Files count nodes from 1, networks from 0."""
        cdef int64_t number = whole_number(field)
        if not 1 <= number <= self.nodes:
            raise ValueError(f"a node must be a whole number from 1 to {self.nodes}, not {quote(field)}")
        return number - 1

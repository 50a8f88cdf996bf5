"""Contenders whose cost is known. They live here so that a child process can import them."""

import os
import time
from dataclasses import dataclass

import numpy as np

from segcut.bench.contenders import Answer, Contender

MEGABYTE = 10**6


def resident(megabytes):
    return np.ones(megabytes * MEGABYTE, np.uint8)


@dataclass(frozen=True)
class Scripted(Contender):
    """Does as its name says, unless the problem is the warm-up."""

    def prepare(self, problem):
        return Answer if isinstance(problem, str) else getattr(self, self.name)(problem)

    def allocates(self, _):
        resident(90)  # scraps, gone before the run
        graph = resident(20)
        return lambda: Answer(flow=int(graph[0] + resident(30)[0]))

    def answers_one(self, _):
        return lambda: Answer(flow=1)

    def prepares_slowly(self, _):
        time.sleep(0.5)
        return Answer

    def tells_the_time(self, _):
        return lambda: Answer(phases=time.time_ns())

    def hangs(self, _):
        return lambda: time.sleep(600)

    def dies(self, _):
        return lambda: os._exit(1)

    def raises(self, _):
        raise OverflowError("too wide")

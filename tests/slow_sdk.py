"""What a child process calls in place of an SDK. This module itself is quick to import."""

import os
import time

loaded = []


def load(name):
    """Stands for an SDK that takes longer to import than a quick step may last."""
    if name not in loaded:
        time.sleep(1.5)
        loaded.append(name)


def use(name, seconds=0):
    load(name)
    time.sleep(seconds)
    return os.getpid()

import time


def wait_for(condition, what, timeout=30.0):
    """The first true value of `condition()`. The timeout only bounds a failure."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited {timeout:g} s for {what}")
        time.sleep(0.01)
    return result

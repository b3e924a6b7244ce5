"""An island that does no work and sends what a real one sent, so that only the driver is busy."""

from ucray.search.contract import Progress


class EchoIsland:
    def __init__(self, case, spec):
        self._emigrants, self._state = spec.parameters["emigrants"], spec.parameters["state"]

    def evolve(self, iterations, seconds):
        return Progress(complete=True)

    def emigrants(self, count, selection):
        return self._emigrants

    def accept(self, migrants, replacement):
        return [False] * len(migrants)

    def save(self):
        return self._state


def load_echo():
    return EchoIsland

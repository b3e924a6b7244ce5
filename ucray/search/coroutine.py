"""A function that can pause at any depth, even inside a callback from HiGHS, and go on later."""

import threading
from collections.abc import Callable
from queue import SimpleQueue


class Closed(BaseException):
    """Unwinds a function that will not be resumed."""


class Coroutine:
    """It has a thread, but that and the caller only ever take turns."""

    def __init__(self, function: Callable[[], None]) -> None:
        self._function = function
        self._thread: threading.Thread | None = None
        self._go_on: SimpleQueue[bool] = SimpleQueue()
        self._paused: SimpleQueue[BaseException | None] = SimpleQueue()

    def resume(self) -> None:
        """Run until the next pause. After an end or an error, the function starts afresh."""
        if self._thread is None:
            self._thread = threading.Thread(target=self._run, daemon=True)
            self._thread.start()
        else:
            self._go_on.put(True)
        if error := self._paused.get():
            self._thread = None
            if not isinstance(error, Closed):
                raise error

    def pause(self) -> None:
        self._paused.put(None)
        if not self._go_on.get():
            raise Closed

    def close(self) -> None:
        if self._thread and self._thread is not threading.current_thread():
            self._go_on.put(False)
            self._thread.join()

    def _run(self) -> None:
        try:
            self._function()
            raise Closed
        except BaseException as error:
            self._paused.put(error)

"""What a Bluetooth library must provide to carry the protocols."""

import asyncio
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Coroutine
from concurrent import futures
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from hrcore_sensors._events import SensorError

T = TypeVar("T")
# Called, on any thread, with a characteristic's UUID and its new value.
Listener: TypeAlias = Callable[[str, bytes], None]

LINK_LOST = "link lost"  # given to a listener in place of a UUID
FIND_TIMEOUT_S = 10.0
CONNECT_TIMEOUT_S = 20.0
# Any operation can make the system ask the user whether to pair, and wait for the answer.
OPERATION_TIMEOUT_S = 35.0
# ATT errors: insufficient authentication, authorisation and encryption.
NEEDS_PAIRING = (0x05, 0x08, 0x0F)
PAIRING_ADVICE = (
    "The sensor must be paired, and pairing failed. Accept the system's request to pair, "
    "or remove the sensor from its list of Bluetooth devices and try again."
)
_POLL_S = 0.1


@dataclass(frozen=True)
class Sensor:
    """A sensor in range. `address` is what `BluetoothSource` takes."""

    address: str
    name: str
    rssi_dbm: int


class NotPairedError(SensorError):
    def __init__(self) -> None:
        super().__init__("refused", PAIRING_ADVICE)


class Link(ABC):
    """One connection. Each call blocks until it is done, and fails only with a `SensorError`."""

    uuids: frozenset[str]  # of the characteristics, in lower case

    @abstractmethod
    def read(self, uuid: str) -> bytes: ...

    @abstractmethod
    def write(self, uuid: str, value: bytes) -> None: ...

    @abstractmethod
    def subscribe(self, uuid: str) -> None:
        """Enable notifications, or indications where the characteristic has only those."""

    @abstractmethod
    def pair(self, cancel: threading.Event) -> None: ...

    @abstractmethod
    def close(self) -> None: ...


class Transport(ABC):
    """A Bluetooth adapter. Each call blocks, and fails only with a `SensorError`."""

    @abstractmethod
    def scan(self, duration_s: float) -> list[Sensor]:
        """The devices that advertise the Heart Rate service, as Polar's do too."""

    @abstractmethod
    def connect(self, address: str, listener: Listener, cancel: threading.Event) -> Link:
        """Connect, discover the services, and raise the MTU as far as it will go."""

    def clock_s(self) -> float:
        """A steady clock; where there is one, the kind that runs on while the processor sleeps."""
        boot_clock = getattr(time, "CLOCK_BOOTTIME", None)
        return time.monotonic() if boot_clock is None else time.clock_gettime(boot_clock)

    def wait(self, duration_s: float, cancel: threading.Event) -> None:
        """Let time pass on that clock."""
        cancel.wait(duration_s)


def await_result(
    future: "futures.Future[T]", timeout_s: float, cancel: threading.Event | None = None
) -> T:
    """The future's result. If the wait ends for any other reason, the future is cancelled."""
    deadline_s = time.monotonic() + timeout_s
    try:
        while not futures.wait([future], _POLL_S).done:
            if time.monotonic() > deadline_s or (cancel and cancel.is_set()):
                raise SensorError("lost")
        return future.result()
    finally:
        future.cancel()


class LoopThread:
    """Runs an asyncio library's calls on a thread of their own, for callers that block."""

    def __init__(self) -> None:
        self.loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self.loop.run_forever, name="bluetooth", daemon=True)
        self._thread.start()

    def run(
        self,
        call: Coroutine[Any, Any, T],
        timeout_s: float = OPERATION_TIMEOUT_S,
        cancel: threading.Event | None = None,
    ) -> T:
        return await_result(asyncio.run_coroutine_threadsafe(call, self.loop), timeout_s, cancel)

    def close(self) -> None:
        self.loop.call_soon_threadsafe(self.loop.stop)
        self._thread.join()
        self.loop.close()

"""Collecting one thread's warnings. `warnings.catch_warnings` alone would mix up threads."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

_lock = threading.Lock()
_collectors: dict[int, list[list[str]]] = {}  # for each thread, the innermost last
_diversion = ExitStack()  # held from the first collector's start to the last one's end


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Put this thread's warnings for users into a list, in place of showing them."""
    messages: list[str] = []
    thread = threading.get_ident()
    with _lock:
        if not _collectors:
            _divert()
        _collectors.setdefault(thread, []).append(messages)
    try:
        yield messages
    finally:
        with _lock:
            _collectors[thread].pop()
            if not _collectors[thread]:
                del _collectors[thread]
            if not _collectors:
                _diversion.close()


def _divert() -> None:
    show_as_before = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        lists = _collectors.get(threading.get_ident())
        if not lists or not issubclass(category, UserWarning):
            show_as_before(message, category, *where, **more)
        elif str(message) not in lists[-1]:
            lists[-1].append(str(message))

    _diversion.enter_context(warnings.catch_warnings(action="always", category=UserWarning))
    warnings.showwarning = show

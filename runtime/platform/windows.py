"""The calls of the Windows API that Python does not offer. Import it on Windows only."""

import _winapi
import contextlib
import ctypes
import msvcrt
import os
import sys
import time
from collections.abc import Callable
from ctypes import wintypes

assert sys.platform == "win32"

kernel = ctypes.WinDLL("kernel32", use_last_error=True)
_native = ctypes.WinDLL("ntdll")

# Limits of a Job Object.
KILL_ON_CLOSE, MAY_BREAK_AWAY, CHILDREN_BREAK_AWAY = 0x2000, 0x800, 0x1000
_EXTENDED_LIMITS, _EXTENDED_LIMITS_BYTES, _LIMIT_FLAGS = 9, 144, 4
_SYNCHRONIZE, _TERMINATE, _SET_QUOTA, _SUSPEND_RESUME = 0x100000, 0x1, 0x100, 0x800
_QUERY_THREAD, _SUSPEND_COUNT = 0x40, 35
_MAP_READ, _ESCAPE_CODES = 0x4, 0x4
_SHARE_ALL, _CREATE_ALWAYS, _OPEN_ALWAYS = 0x7, 2, 4
_ALREADY_EXISTS, _ACCESS_DENIED, _TIMED_OUT = 183, 5, 258
_CLOSE_EVENT = 2
KILLED = 137

_H = wintypes.HANDLE
_ConsoleHandler = ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)
_console_handlers: list[object] = []  # Windows holds only their addresses
for _name in (
    "CreateJobObjectW",
    "CreateEventW",
    "OpenEventW",
    "OpenFileMappingW",
    "OpenProcess",
    "OpenThread",
):
    getattr(kernel, _name).restype = _H


def close(handle: int) -> None:
    kernel.CloseHandle(_H(handle))


def python() -> tuple[str, dict[str, str]]:
    """The interpreter and its environment. A venv's python.exe would start it under another pid."""
    base = getattr(sys, "_base_executable", sys.executable)
    return base, {} if os.path.samefile(base, sys.executable) else {"__PYVENV_LAUNCHER__": sys.executable}  # noqa: PTH121


def sharpen_clock() -> None:
    """Waits, and before Python 3.13 `time.monotonic`, go in steps of 15.6 ms: half a frame of a camera."""
    ctypes.WinDLL("winmm").timeBeginPeriod(1)
    if sys.version_info < (3, 13):
        time.monotonic, time.monotonic_ns = time.perf_counter, time.perf_counter_ns


def on_console_event(handler: Callable[[], None]) -> None:
    """For Ctrl-C, Ctrl-Break and the closing of the console. It is called in a thread of its own."""

    def handle(event: int) -> bool:
        handler()
        while event >= _CLOSE_EVENT:  # the process ends when this returns, or after 5 s
            time.sleep(1)
        return True

    _console_handlers.append(_ConsoleHandler(handle))
    kernel.SetConsoleCtrlHandler(_console_handlers[-1], True)


def forget_console_handler() -> None:
    kernel.SetConsoleCtrlHandler(_console_handlers[-1], False)


def open_mapping(name: str) -> int:
    if not (handle := kernel.OpenFileMappingW(_MAP_READ, False, name)):
        raise ctypes.WinError(ctypes.get_last_error())
    return handle


def take_name(name: str, shared: bool) -> int | None:
    """A handle that keeps the name in being. None if another has it, unless it is `shared`."""
    ctypes.set_last_error(0)
    handle = kernel.CreateEventW(None, True, False, name)
    if handle and ctypes.get_last_error() == _ALREADY_EXISTS and not shared:
        close(handle)
        return None
    return handle


def is_name_taken(name: str) -> bool:
    if handle := kernel.OpenEventW(_SYNCHRONIZE, False, name):
        close(handle)
        return True
    return ctypes.get_last_error() == _ACCESS_DENIED


def open_renamable(path: str, append: bool) -> int:
    mode = _OPEN_ALWAYS if append else _CREATE_ALWAYS
    handle = _winapi.CreateFile(path, _winapi.GENERIC_WRITE, _SHARE_ALL, 0, mode, 0, 0)
    return msvcrt.open_osfhandle(handle, os.O_NOINHERIT | os.O_APPEND * append)


def take_escape_codes() -> None:
    """An old console shows them as text unless it is told."""
    console, mode = _H(_winapi.GetStdHandle(_winapi.STD_ERROR_HANDLE)), wintypes.DWORD()
    if kernel.GetConsoleMode(console, ctypes.byref(mode)):
        kernel.SetConsoleMode(console, mode.value | _ESCAPE_CODES)


def has_input(descriptor: int) -> bool:
    """Whether reading a pipe would return at once. Anything else is taken to."""
    count, pipe = wintypes.DWORD(), _H(msvcrt.get_osfhandle(descriptor))
    return not kernel.PeekNamedPipe(pipe, None, 0, None, ctypes.byref(count), None) or count.value > 0


class Job:
    """A Job Object: the counterpart of a process group. Two with one name are the same."""

    def __init__(self, name: str | None, limits: int) -> None:
        self._handle = kernel.CreateJobObjectW(None, name)
        fields = (wintypes.DWORD * (_EXTENDED_LIMITS_BYTES // 4))()
        fields[_LIMIT_FLAGS] = limits
        kernel.SetInformationJobObject(_H(self._handle), _EXTENDED_LIMITS, fields, _EXTENDED_LIMITS_BYTES)

    def add(self, pid: int) -> None:
        if process := kernel.OpenProcess(_SET_QUOTA | _TERMINATE, False, pid):
            kernel.AssignProcessToJobObject(_H(self._handle), _H(process))
            close(process)

    def kill(self) -> None:
        kernel.TerminateJobObject(_H(self._handle), KILLED)

    def __del__(self) -> None:
        close(self._handle)


class Process:
    """Its handle keeps the pid from being given to another."""

    def __init__(self, pid: int) -> None:
        self._pid, self._thread = pid, None
        self._handle = kernel.OpenProcess(_SYNCHRONIZE | _TERMINATE | _SUSPEND_RESUME, False, pid)

    def is_alive(self) -> bool:
        return kernel.WaitForSingleObject(_H(self._handle), 0) == _TIMED_OUT

    def is_suspended(self) -> bool:
        """By its first thread. psutil's own answer goes through every process of the machine."""
        if self._thread is None:
            import psutil

            self._thread = 0
            with contextlib.suppress(psutil.Error, OSError, IndexError):
                first = psutil.Process(self._pid).threads()[0].id
                self._thread = kernel.OpenThread(_QUERY_THREAD, False, first) or 0
        count = wintypes.ULONG()
        _native.NtQueryInformationThread(_H(self._thread), _SUSPEND_COUNT, ctypes.byref(count), 4, None)
        return count.value > 0

    def resume(self) -> None:
        _native.NtResumeProcess(_H(self._handle))

    def kill(self) -> None:
        kernel.TerminateProcess(_H(self._handle), KILLED)

    def __del__(self) -> None:
        for handle in filter(None, (self._handle, self._thread)):
            close(handle)

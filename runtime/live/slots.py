"""Large arrays between processes of one host: written once into shared memory, and read where they lie.

A slot's first page holds a flag for each reader. The writer sets the flag when it sends, the reader clears it
when its last view of the slot is gone, and a slot is written again only when every flag is clear. So a
frame is never torn or recycled, however long it is kept.
"""

import itertools
import mmap
import os
import struct
import weakref

import numpy as np

from clew.runtime.messages.codec import Blob, private_blob
from clew.runtime.platform.memory import NamedMemory, open_named

# The writer's pid, the slot's number and token, and the size of the blob.
TICKET = struct.Struct("<IIQQ")
_TOKEN = struct.Struct("<Q")
_FLAGS = _TOKEN.size
_DATA = 4096
_LENT_BYTES = 32 * 2**20
_MIN_LENT, _MAX_LENT = 8, 32
_SPARE = 4
# A reader that holds this many slots gets copies, so that keeping frames never starves it of new ones.
_MAX_HELD = 4
# Slots that a stall called for are let go once so many frames have passed without them.
_TRIM_EVERY = 256


class Slot:
    def __init__(self, size: int) -> None:
        self.capacity = 1 << (size - 1).bit_length()  # pages that are never touched cost nothing
        self._named = NamedMemory(_DATA + self.capacity)
        self.memory, self.number, self.token = self._named.memory, self._named.number, self._named.token
        _TOKEN.pack_into(self.memory, 0, self.token)
        self.blob: weakref.ref[Blob] | None = None
        self.last_use = 0

    def holds(self, blob: Blob | None) -> bool:
        return (self.blob and self.blob()) is blob


class SlotPool:
    """The slots of one output. Readers are numbered from 0."""

    def __init__(self, readers: int) -> None:
        self._slots: list[Slot] = []
        self._readers = readers
        self._all_clear = bytes(readers)
        self._pid = os.getpid()
        self._uses = 0

    def allocate(self, size: int) -> Blob:
        """In shared memory if a slot can be had, else private."""
        slot = self._free_slot(size)
        if slot is None:
            return private_blob(size)
        blob = np.frombuffer(slot.memory, np.uint8, size, _DATA)
        slot.blob = weakref.ref(blob)
        return blob

    def credit(self, reader: int, size: int) -> int:
        """How many more slots this reader may be lent."""
        limit = min(max(_LENT_BYTES // size, _MIN_LENT), _MAX_LENT)
        if len(self._slots) < limit - 1:
            return limit - len(self._slots)
        return limit - sum(slot.memory[_FLAGS + reader] for slot in self._slots)

    def lend(self, blob: Blob, reader: int) -> tuple[Slot, bytes] | None:
        """The slot that holds the blob, flagged for the reader, and its ticket. None if there is no slot."""
        for slot in self._slots:
            if slot.holds(blob):
                break
        else:
            if (free := self._free_slot(blob.size)) is None:
                return None
            slot = free
            slot.memory[_DATA : _DATA + blob.size] = blob.data
        slot.memory[_FLAGS + reader] = 1
        return slot, TICKET.pack(self._pid, slot.number, slot.token, blob.size)

    def take_back(self, slot: Slot, reader: int) -> None:
        """For a ticket that could not be sent."""
        slot.memory[_FLAGS + reader] = 0

    def forget(self, reader: int) -> None:
        """A reader has died. Its slots are given up, not cleared: a process that it forked may hold one."""
        self._slots = [slot for slot in self._slots if not slot.memory[_FLAGS + reader]]

    def _is_free(self, slot: Slot) -> bool:
        return slot.memory[_FLAGS : _FLAGS + self._readers] == self._all_clear and slot.holds(None)

    def _free_slot(self, size: int) -> Slot | None:
        self._uses += 1
        if self._uses % _TRIM_EVERY == 0:
            recent = self._uses - _TRIM_EVERY
            self._slots = [slot for slot in self._slots if slot.last_use > recent or not self._is_free(slot)]
        for slot in self._slots:
            if self._is_free(slot):
                if slot.capacity >= size:
                    slot.last_use = self._uses
                    return slot
                self._slots.remove(slot)
                break
        if len(self._slots) >= _MAX_LENT * self._readers + _SPARE:
            return None
        try:
            self._slots.append(Slot(size))
        except OSError:
            return None
        self._slots[-1].last_use = self._uses
        return self._slots[-1]


class SlotReader:
    """One reader's view of one output's slots."""

    def __init__(self, reader: int) -> None:
        self._flag = _FLAGS + reader
        self._mapped: dict[int, tuple[mmap.mmap, memoryview]] = {}
        self._mapped_before: dict[int, tuple[mmap.mmap, memoryview]] = {}
        self._held: dict[int, weakref.ref[Blob]] = {}
        self._leases = itertools.count()

    def open(self, ticket: bytes) -> Blob | None:
        """None if the writer died before the slot could be opened."""
        pid, number, token, size = TICKET.unpack(ticket)
        if (lease := next(self._leases)) % _TRIM_EVERY == 0:
            self._mapped_before, self._mapped = self._mapped, {}
        mapped = self._mapped.get(token) or self._mapped_before.get(token) or _map(pid, number, token)
        if mapped is None:
            return None
        memory, view = self._mapped[token] = mapped
        blob = np.frombuffer(view, np.uint8, size, _DATA)
        if len(self._held) >= _MAX_HELD:
            blob = blob.copy()
            memory[self._flag] = 0
            return blob

        def release(_: object) -> None:
            memory[self._flag] = 0
            del self._held[lease]

        # Every array made from the blob has it as its base, so it lives as long as any of them.
        self._held[lease] = weakref.ref(blob, release)
        return blob


def _map(pid: int, number: int, token: int) -> tuple[mmap.mmap, memoryview] | None:
    """A slot's memory, and a read-only view of it."""
    memory = open_named(pid, number, token)
    if memory is None or _TOKEN.unpack_from(memory)[0] != token:
        return None
    return memory, memoryview(memory).toreadonly()

"""ezmsg, with a process for each unit and its shared memory."""

import asyncio

import ezmsg.core as ez
from work import Answerer, Caller


class Calling(ez.Unit):
    REPLY = ez.InputStream(object)
    CALL = ez.OutputStream(object, num_buffers=32, buf_size=8 * 2**20)

    async def initialize(self):
        self.waiting = []
        self.caller = Caller(self.waiting.append)

    def taken(self):
        waiting, self.waiting[:] = self.waiting[:], []
        return waiting

    @ez.publisher(CALL)
    async def begin(self):
        await asyncio.sleep(0.5)
        self.caller.go()
        for payload in self.taken():
            yield self.CALL, payload

    @ez.subscriber(REPLY)
    @ez.publisher(CALL)
    async def reply(self, values):
        if not self.caller.go(values):
            raise ez.NormalTermination
        for payload in self.taken():
            yield self.CALL, payload


class Answering(ez.Unit):
    CALL = ez.InputStream(object)
    REPLY = ez.OutputStream(object)

    async def initialize(self):
        self.waiting = []
        self.answerer = Answerer(self.waiting.append)

    @ez.subscriber(CALL)
    @ez.publisher(REPLY)
    async def call(self, payload):
        (self.answerer.floats if isinstance(payload, tuple) else self.answerer.frame)(payload)
        if self.waiting:
            yield self.REPLY, self.waiting.pop()


if __name__ == "__main__":
    calling, answering = Calling(), Answering()
    ez.run(
        {"CALLING": calling, "ANSWERING": answering},
        connections=((calling.CALL, answering.CALL), (answering.REPLY, calling.REPLY)),
        process_components=(calling, answering),
    )

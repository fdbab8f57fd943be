"""Actors for graphs that are put together from parts."""

import os
import signal

import numpy as np

from clew.runtime import Actor, Output, every, on
from clew.schemas import Message, Reply, Request


class Number(Message):
    value: int


class Order(Message):
    value: int
    chart: np.ndarray


class Ticks(Actor):
    period: float = 0.1
    number = Output(Number)

    def start(self):
        self.count = 0

    @every("period")
    def tick(self):
        self.count += 1
        self.number.send(Number(value=self.count))


class Relay(Actor):
    number = Output(Number)

    def start(self):
        self.seen = []

    @on
    def numbers(self, number: Number):
        self.seen.append([round(self.now, 6), self.source, number.value])
        self.number.send(number)

    def stop(self):
        self.report(seen=self.seen, stopped=self.now)


class Goal(Actor):
    at: int = 3

    @on
    def numbers(self, number: Number):
        if number.value >= self.at:
            self.report(reached=number.value)
            self.finish()


class Boss(Actor):
    again: float | None = None
    order = Output(Order, latched=True)
    aside = Output(Number)

    def start(self):
        self.give(1)
        self.aside.send(Number(value=1))
        if self.again:
            self.call_later(self.again, self.give, 2)

    def give(self, value):
        self.order.send(Order(value=value, chart=np.full(40_000, value, np.uint8)), stamp=-value)


class Forgetful(Actor):
    """It fails at the third number, and finishes at the sixth."""

    by_signal: bool = False

    def start(self):
        self.known = []

    @on
    def order(self, order: Order):
        self.known.append([self.source, self.stamp, int(order.chart.sum())])

    @on
    def aside(self, number: Number):
        self.known.append("aside")

    @on
    def numbers(self, number: Number):
        if number.value == 3:
            if self.by_signal:
                os.kill(os.getpid(), signal.SIGKILL)
            raise RuntimeError("three")
        if number.value >= 6:
            self.report(known=self.known)
            self.finish()


class Square(Request):
    of: int
    takes: float


class Squared(Reply):
    value: int


class Server(Actor):
    """It answers even what has been cancelled, and twice."""

    squared = Output(Squared)

    def start(self):
        self.cancelled = []

    @on
    def square(self, request: Square):
        for _ in range(2):
            self.call_later(request.takes, self.answer, request)

    def answer(self, request):
        self.squared.reply(request, Squared(value=request.of**2))

    def on_cancel(self, port, request):
        self.cancelled.append(request.of)
        self.report(cancelled=sorted(self.cancelled))


class Client(Actor):
    base: int = 0
    square = Output(Square)

    def start(self):
        self.ends = []
        self.quick = self.square.request(Square(of=self.base + 1, takes=0.1), timeout=1)
        self.square.request(Square(of=self.base + 2, takes=2), timeout=1)
        self.call_later(
            0.2, self.withdraw, self.square.request(Square(of=self.base + 3, takes=0.5), timeout=1)
        )

    def withdraw(self, request):
        self.square.cancel(request)
        self.square.cancel(self.quick)

    @on
    def squared(self, reply: Squared):
        self.ends.append([self.now, reply.value, reply.request_id == self.quick.request_id])

    def on_timeout(self, port, request):
        self.ends.append([self.now, port, request.of])

    def stop(self):
        self.report(ends=self.ends)

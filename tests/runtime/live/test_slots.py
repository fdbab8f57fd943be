import psutil

from clew.runtime.live.slots import SlotPool, SlotReader

SIZE = 50_000


def send(pool, shade):
    blob = pool.allocate(SIZE)
    blob[:] = shade
    return pool.lend(blob, 0)[1]


def test_a_view_that_is_kept_keeps_its_slot_from_being_written_again():
    pool, reader = SlotPool(1), SlotReader(0)
    kept = reader.open(send(pool, 1))[100:].reshape(-1, 10).T
    for shade in range(2, 200):
        assert (reader.open(send(pool, shade)) == shade).all()
    assert (kept == 1).all()


def test_the_slots_that_a_stall_called_for_are_let_go():
    pool, reader = SlotPool(1), SlotReader(0)
    reader.open(send(pool, 0))
    before = psutil.Process().num_fds()
    for ticket in [send(pool, 1) for _ in range(30)]:
        reader.open(ticket)
    assert psutil.Process().num_fds() > before + 30
    for _ in range(600):
        reader.open(send(pool, 2))
    assert psutil.Process().num_fds() <= before


def test_a_ticket_for_a_slot_that_is_gone_gives_nothing_even_if_another_has_its_descriptor():
    ticket = send(SlotPool(1), 1)
    successor = SlotPool(1)
    send(successor, 2)
    assert SlotReader(0).open(ticket) is None

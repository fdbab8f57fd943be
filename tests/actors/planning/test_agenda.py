from functools import partial

from clew.actors.planning.agenda import Agenda, pause


def test_steps_run_in_the_order_of_nested_calls_and_stop_at_each_pause():
    done = []

    def count_down(number):
        done.append(number)
        return [pause, partial(count_down, number - 1)] if number else []

    agenda = Agenda(partial(count_down, 2), partial(count_down, 1))
    assert [(agenda.advance(), list(done)) for _ in range(4)] == [
        (True, [2]),
        (True, [2, 1]),
        (True, [2, 1, 0, 1]),
        (False, [2, 1, 0, 1, 0]),
    ]

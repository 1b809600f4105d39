import os

import pytest

from rates import parallel


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(parallel, "cores", lambda: 2)


def test_helpers_keep_the_order_are_one_a_core_and_are_used_again():
    def work(item):
        return item, os.getpid()

    done = [each for _ in range(3) for each in parallel.process_map(work, range(20), "")]
    items, helpers = zip(*done, strict=True)
    assert items == tuple(range(20)) * 3
    assert len(set(helpers)) <= 2 and os.getpid() not in helpers


def test_an_error_in_a_helper_is_raised_and_the_next_call_works():
    with pytest.raises(ValueError, match="'x'"):
        list(parallel.process_map(int, ["1", "x", *"2" * 50], ""))
    assert list(parallel.process_map(int, ["1", "2"], "")) == [1, 2]

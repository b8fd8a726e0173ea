"""Priority codes, and which way they run."""

import pytest

from moveup.errors import InputError


def with_column(heading, cells):
    rows = (f"2024-03-14 {n // 60:02}:{n % 60:02};48.5;3.5;{cell}\n" for n, cell in enumerate(cells, 1))
    return f"time;lat;lon;{heading}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("cells", "stated", "priorities"),
    [
        (["1", "3.0", "۲", ""], {}, [1, 3, 2, 3]),
        (["P2", "Cat 1"], {}, [2, 1]),
        (["Low", "HIGH", "medium"], {}, [3, 1, 2]),
        (["3", "2", "e", ""], {"3": 1, "E": 1, "*": 2}, [1, 2, 1, 2]),
    ],
)
def test_priorities(read_calls, cells, stated, priorities):
    assert read_calls(with_column("priority", cells), priorities=stated).priority.tolist() == priorities


@pytest.mark.parametrize("cells", [["A", "B"], ["0", "1"], ["Code 3", "Code 2"]])
def test_priorities_whose_order_is_not_plain_are_refused(read_calls, cells):
    with pytest.raises(InputError, match=r"row 2: .*how urgent.*\[calls.priorities\]"):
        read_calls(with_column("priority", cells))


def test_a_scale_that_runs_backwards_is_noticed_by_its_drive_times(read_calls):
    cells = [f"{level};{minutes + n % 3}" for n in range(40) for level, minutes in ((1, 11), (3, 5))]
    with pytest.raises(InputError, match="higher number may be the more urgent"):
        read_calls(with_column("priority;drive_minutes", cells))
    assert read_calls(with_column("priority;drive_minutes", cells), priorities={"1": 1, "3": 3}).priority[1] == 3

import pytest

import gridpact as gp


@pytest.fixture
def case_of(write):
    """Twelve hours of members that all read these cells, which are hourly from `first` o'clock."""

    def load(cells, first=0, members=("adams",), heading="kw", step="1h", **keys):
        rows = "".join(
            f"2025-05-12 {hour:02}:00{f',{cell}' * len(members)}\n" for hour, cell in enumerate(cells, first)
        )
        file = write("time," + ",".join(f"{name} {heading}" for name in members) + "\n" + rows, "meters.csv")
        template = {"metered": {"import_kw": {"file": str(file), "column": "$name", **keys}}}
        return gp.load_case(
            {
                "format": 1,
                "time": {"start": "2025-05-12", "step": step, "length": "12h"},
                "tariff": {"buy": 1, "sell": 0},
                "microgrid_table": {"template": template, "rows": [{"name": name} for name in members]},
            }
        )

    return load


def estimated_steps(case):
    mask = case.estimated(case.microgrids["adams"].metered.import_kw)
    return None if mask is None else mask.nonzero()[0].tolist()


def test_the_error_names_each_member_and_the_hours(case_of):
    with pytest.raises(gp.InputError) as error:
        case_of([1, "", "", 1, "", 1, "", 1, "", 1, 1, 1], members=["adams", "brandt"])
    for name, problem in zip(["adams", "brandt"], error.value.problems, strict=True):
        assert f"microgrids.{name}." in problem
        assert "from 2025-05-12 01:00 to 2025-05-12 03:00, from 2025-05-12 04:00" in problem
        assert "and 1 more (5 h missing in all)" in problem
        assert "joins" not in problem


def test_a_step_that_is_filled_in_part_is_estimated(case_of):
    assert estimated_steps(case_of([1] * 5 + [""] + [1] * 6, step="2h", gaps="zero")) == [2]
    assert estimated_steps(case_of([1] * 12, gaps="zero")) is None


def test_a_gap_in_cumulative_readings_is_estimated(case_of):
    case = case_of([0, 1, "", *range(3, 13)], heading="kWh", cumulative=True, gaps="interpolate")
    assert estimated_steps(case) == [1, 2]


def test_a_short_file_is_estimated_only_on_request(case_of):
    case = case_of([3] * 8 + [5], first=2, gaps="previous")
    assert estimated_steps(case) == [0, 1, 11]
    assert case.microgrids["adams"].metered.import_kw.tolist() == [3] * 10 + [5] * 2
    with pytest.raises(gp.InputError, match=r"00:00 to 2025-05-12 02:00, .*3 h missing.*joins"):
        case_of([3] * 9, first=2)


@pytest.mark.parametrize(("cells", "first"), [([1] * 4, 12), ([""] * 12 + [1] * 4, 0)])
def test_readings_that_cover_none_of_the_range_are_refused(case_of, cells, first):
    with pytest.raises(gp.InputError, match=r"adams.*12 h missing.*joins"):
        case_of(cells, first, gaps="zero")


def test_many_members_with_gaps_make_few_notes(case_of):
    notes = case_of([1, "", *[1] * 10], members=[f"m{number}" for number in range(30)], gaps="zero").notes
    assert len(notes) == 4
    assert ["m0, m1" in notes[0], "27 more series" in notes[-1]] == [True, True]

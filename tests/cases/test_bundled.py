from datetime import date

import gridpact as gp
from cases.files.calendar import Calendar


def test_the_street_can_be_read_for_two_weeks_of_quarter_hours():
    calendar = Calendar("street")
    assert [calendar.case_on(date(2016, 5, day)).time.count for day in (2, 15)] == [96, 96]


def test_the_street_has_each_feature_of_a_community():
    case = gp.load_case("street")
    members = case.microgrids
    assert case.sharing.fee_per_kwh.min() > 0
    assert [name for name, member in members.items() if member.metered] == ["number-5"]
    assert [name for name, member in members.items() if member.grid.demand_charges] == ["grocer"]

import gridpact as gp
from tests.builders import generator, one_site


def test_a_fuel_at_constant_efficiency_gets_no_word_of_segments():
    unit = generator(65, fuel={"price_per_kwh": 0.04, "efficiency": 0.2873})
    decision = gp.decide(one_site(buy=1, load_kw=20, unit=unit))
    assert "The schedule passed the audit." in (shown := str(decision.view(decision.to_dict())))
    assert "segments" not in shown

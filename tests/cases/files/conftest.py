import pytest

import gridpact as gp


@pytest.fixture
def start(tmp_path):
    """Each member's kWh in and out, the notes and the case, for a table or for a folder of tables by name."""

    def run(given, **keys):
        source = tmp_path / ("meters" if isinstance(given, dict) else "meters.csv")
        if isinstance(given, dict):
            source.mkdir()
            for name, content in given.items():
                (source / name).write_text(content if isinstance(content, str) else content.to_csv())
        else:
            given.to_csv(source)
        notes = gp.new_case(tmp_path / "case.yaml", source, **keys)
        case = gp.load_case(tmp_path / "case.yaml")
        energy = {
            name: tuple(round(flow.sum() * case.time.step_h, 6) for flow in member.metered.flows_kw)
            for name, member in case.microgrids.items()
        }
        return energy, " ".join(notes), case

    return run

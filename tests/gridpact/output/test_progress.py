from gridpact.output.progress import Pace, log


def test_the_time_left_follows_the_pace_of_the_present_task():
    pace = Pace(iter([0, 50, 50, 60, 100, 100, 400]).__next__)
    assert pace.words("Valuing", 0, 100) == ""
    assert pace.words("Valuing", 25, 100) == "about 30 s left"
    assert pace.words("Pricing", 0, 3) == ""
    assert pace.words("Pricing", 1, 3) == "about 10 min left"


def test_a_run_of_an_hour_leaves_a_few_lines_in_a_log(capsys):
    now = [0]
    tell = log(lambda: now[0])
    for now[0] in range(3600):
        tell("Valuing", now[0], 3600)
    lines = capsys.readouterr().err.splitlines()
    assert (len(lines), lines[0]) == (9, "Valuing: 11 of 3,600, about 60 min left")

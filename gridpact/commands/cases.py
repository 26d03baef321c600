"""`gridpact cases`."""

from gridpact.commands.shared import Json, plain_errors


def cases(as_json: Json = False) -> None:
    """List the bundled cases."""
    from cases.files.loading import bundled_cases, load_case
    from gridpact.output.elements import Table
    from gridpact.output.files import to_json
    from gridpact.output.terminal import show

    with plain_errors():
        paths = bundled_cases()
        loaded = {name: load_case(path) for name, path in paths.items()}
    if as_json:
        rows = [
            {"name": name, "members": case.members, "description": case.description, "path": str(paths[name])}
            for name, case in loaded.items()
        ]
        return print(to_json({"format": 1, "cases": rows}))
    cells = [[name, case.description, str(len(case.members))] for name, case in loaded.items()]
    return show([Table("Bundled cases", ["Name", "What it is", "Members"], cells, name_columns=2)])

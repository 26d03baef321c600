"""The headline tables of the four papers beside those of the bundled cases, as Markdown.

python -m benchmarks.papers [karimi qu jafari li]
"""

import argparse
from importlib import import_module

PAPERS = ("karimi", "qu", "jafari", "li")

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("papers", nargs="*", help=f"Some of {', '.join(PAPERS)}; by default all.")
chosen = parser.parse_args().papers or PAPERS
if unknown := set(chosen) - set(PAPERS):
    parser.error(f"unknown paper {min(unknown)}. The papers are: {', '.join(PAPERS)}.")
for name in chosen:
    print(f"\n## {name.capitalize()}\n", flush=True)
    import_module(f"benchmarks.papers.{name}").main()

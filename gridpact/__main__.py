"""`python -m gridpact`."""

from gridpact.cli import main

if __name__ == "__main__":
    main()

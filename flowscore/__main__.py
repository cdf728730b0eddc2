"""Runs the command line, for `python -m flowscore`."""

from flowscore.cli.main import main

if __name__ == "__main__":
    main()

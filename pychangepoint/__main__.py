"""``python -m pychangepoint``."""

from ._cli import main as _main

if __name__ == "__main__":
    _main(prog_name="pychangepoint")

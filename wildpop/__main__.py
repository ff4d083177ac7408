"""`python -m wildpop`."""

from wildpop.cli.main import main

if __name__ == "__main__":
    main()

"""`python -m powerlot`."""

from powerlot.cli import main

if __name__ == "__main__":
    main()

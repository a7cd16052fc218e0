"""`python -m alm_lp` is the same as `alm-lp`."""

from alm_lp.cli import main

if __name__ == "__main__":
    main()

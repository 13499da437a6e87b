"""`python -m mpcgen`."""

from mpcgen.cli.main import main

main()

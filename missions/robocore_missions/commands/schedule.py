"""`robocore schedule`"""

import typer

app = typer.Typer(help="Keep plans that run by the calendar.", no_args_is_help=True)

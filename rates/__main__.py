from rates_cli import run

raise SystemExit(run())

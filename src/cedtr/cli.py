"""The `cedtr` command. Each subcommand imports what it needs, so that the others start quickly."""

import argparse
import io
import shlex
import signal
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from cedtr.errors import ERROR_PREFIX, InputError, blame


def main(argv: Sequence[str] | None = None) -> None:
    arguments = list(sys.argv[1:] if argv is None else argv)
    split = arguments.index("--") if arguments[:1] == ["run"] and "--" in arguments else None
    options = _parser().parse_args(arguments[:split])
    options.snakemake = arguments[split + 1 :] if split else []
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        options.command(options)
    except InputError as error:
        sys.exit(f"{ERROR_PREFIX}{error}")
    except BrokenPipeError:
        sys.exit(1)
    except OSError as error:
        sys.exit(f"{ERROR_PREFIX}{error.filename}: {error.strerror}. Check the path.")
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cedtr", description="Cost-effective dynamic treatment regimes."
    )
    parser.add_argument("--version", action="version", version=f"cedtr {version('cedtr')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    run = commands.add_parser(
        "run", help="run a study", epilog="Arguments after -- go to Snakemake, as in: -- --dry-run"
    )
    run.add_argument(
        "config", nargs="?", type=Path, help="default: DIR/config.yaml, else the synthetic study"
    )
    run.add_argument("--dir", type=Path, default=Path(), help="results go to DIR/results")
    run.set_defaults(command=_run)

    init = commands.add_parser("init", help="start a study: a commented config, and data_raw/")
    init.add_argument("dir", type=Path)
    init.set_defaults(command=_init)

    select = commands.add_parser("select", help="print the selection table for any strategies")
    select.add_argument("table", type=Path, help="with the columns strategy, cost and effect")
    select.add_argument("--wtp", type=float, required=True, help="for one unit of effect")
    select.set_defaults(command=_select)

    apply = commands.add_parser("apply", help="print each row's action under a regime")
    apply.add_argument("regime", type=Path, help="such as results/regimes/s0.2.json")
    apply.add_argument("table", type=Path, help="with `interval` and the rule variables")
    apply.set_defaults(command=_apply)

    verify = commands.add_parser("verify", help="check inputs and results against the manifest")
    verify.add_argument(
        "dir", nargs="?", type=Path, default=Path(), help="or an unpacked supplement"
    )
    verify.add_argument("--rerun", action="store_true", help="also make it all again, and compare")
    verify.add_argument("--data", type=Path, help="where the data are now")
    verify.set_defaults(command=_verify)
    return parser


def _run(options: argparse.Namespace) -> None:
    from cedtr.launch import find_config, run_workflow, summary_file

    config = options.config or find_config(options.dir)
    summary = summary_file(config, options.dir)
    before = summary.stat().st_mtime_ns if summary.exists() else None
    if status := run_workflow(config, options.dir, options.snakemake):
        sys.exit(status)
    # Arguments for Snakemake may ask for a dry run or another target, and leave an old summary.
    if summary.exists() and (not options.snakemake or summary.stat().st_mtime_ns != before):
        print(f"\n{summary.read_text(encoding='utf-8')}\nResults are in {summary.parent}/")


def _init(options: argparse.Namespace) -> None:
    from cedtr.config import DEFAULT_CONFIG
    from cedtr.files import read_text, write_text

    config, raw = options.dir / "config.yaml", options.dir / "data_raw"
    if config.exists():
        raise InputError(f"{config} already exists. Edit it, or name another folder.")
    raw.mkdir(parents=True, exist_ok=True)
    if not (ignore := options.dir / ".gitignore").exists():
        write_text(
            ignore, "# Patient data and what is made from it\ndata_raw/\nresults/\n.snakemake/\n"
        )
    write_text(config, read_text(DEFAULT_CONFIG))
    print(f"Wrote {config}. Put your data in {raw}/, edit the config, then:")
    print(f"  cedtr run --dir {shlex.quote(str(options.dir))}")


def _select(options: argparse.Namespace) -> None:
    from cedtr.selection.icer import COLUMNS, select_regime
    from cedtr.tables import read_table

    with blame(options.table):
        candidates = read_table(options.table, expected=COLUMNS, labels=["strategy"])
        selection = select_regime(candidates, options.wtp)
    selection.to_csv(sys.stdout, index=False, lineterminator="\n")


def _apply(options: argparse.Namespace) -> None:
    from cedtr.regimes.regime import SYNTHETIC_NOTICE, Regime
    from cedtr.tables import read_table

    regime = Regime.load(options.regime)
    variables = [variable for found in regime.lists for variable in found.rule.variables]
    with blame(options.table):
        rows = read_table(
            options.table,
            expected=["id", "interval", *(variable.name for variable in variables)],
            labels=["id"],
            categories=[variable.name for variable in variables if variable.levels],
        )
        advice = rows.filter(["id", "interval"]).join(regime.recommend(rows))
    for note in [SYNTHETIC_NOTICE] * regime.synthetic + regime.shortfalls() + regime.fills(rows):
        print(note, file=sys.stderr)
    advice.to_csv(sys.stdout, index=False, lineterminator="\n")


def _verify(options: argparse.Namespace) -> None:
    from cedtr.audit.verify import open_audited

    audited = open_audited(options.dir, options.data)
    if faults := audited.faults():
        print("\n".join(faults))
        sys.exit(1)
    inputs, results = len(audited.checked_inputs), len(audited.manifest["outputs"])
    print(f"{results} results and {inputs} inputs are as the manifest records them.")
    if unchecked := len(audited.manifest["inputs"]) - inputs:
        print(f"{unchecked} inputs are not here, and were not checked. --data says where they are.")
    if options.rerun:
        from cedtr.audit.rerun import TOLERANCE, rerun

        compared = rerun(audited)
        way = f"number for number, to {TOLERANCE:g}" if compared.changes else "byte for byte"
        if compared.changes:
            print(f"Since the results were made: {'; '.join(compared.changes)}.")
        print(f"The rerun was compared with {compared.compared} results {way}.")
        print("\n".join(compared.faults) or "All agree.")
        sys.exit(bool(compared.faults))

"""The `cedtr` command. Each subcommand imports what it needs, so that the others start quickly."""

import argparse
import io
import os
import shlex
import signal
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from cedtr.errors import ERROR_PREFIX, InputError, blame

if TYPE_CHECKING:
    from cedtr.tables import Dialect

_ROLES = ("action", "effect", "cost")
_DIALECT = {"sheet", "encoding", "decimal", "missing"}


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
    init.add_argument(
        "--from", dest="table", type=Path, metavar="TABLE", help="draft the config from your table"
    )
    for role in _ROLES:
        init.add_argument(
            f"--{role}", nargs="+", metavar="COLUMN", help=f"the {role}'s; one for each decision"
        )
    _add_dialect(init)
    init.set_defaults(command=_init)

    check = commands.add_parser("check", help="report every problem with a config and its data")
    check.add_argument("config", nargs="?", type=Path, help="default: DIR/config.yaml")
    check.add_argument("--dir", type=Path, default=Path(), help="the study's folder")
    check.set_defaults(command=_check)

    select = commands.add_parser("select", help="print the selection table for any strategies")
    select.add_argument("table", type=Path, help="with the columns strategy, cost and effect")
    select.add_argument("--wtp", type=float, required=True, help="for one unit of effect")
    _add_dialect(select)
    select.set_defaults(command=_select)

    apply = commands.add_parser("apply", help="print each row's action under a regime")
    apply.add_argument("regime", type=Path, help="such as results/regimes/s0.2.json")
    apply.add_argument("table", type=Path, help="with `interval` and the rule variables")
    apply.add_argument(
        "--config", type=Path, help="the study's, to read a table in its shape and column names"
    )
    _add_dialect(apply)
    apply.set_defaults(command=_apply)

    verify = commands.add_parser("verify", help="check inputs and results against the manifest")
    verify.add_argument(
        "dir", nargs="?", type=Path, default=Path(), help="or an unpacked supplement"
    )
    verify.add_argument("--rerun", action="store_true", help="also make it all again, and compare")
    verify.add_argument("--data", type=Path, help="where the data are now")
    verify.set_defaults(command=_verify)
    return parser


def _add_dialect(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("where the table's file leaves it open")
    group.add_argument("--sheet", help="of a workbook")
    group.add_argument("--encoding", help="such as cp1250")
    group.add_argument("--decimal", choices=[".", ","], metavar="MARK", help=". or ,")
    group.add_argument(
        "--missing", action="append", metavar="MARK", help="also means missing; may be repeated"
    )


def _dialect(options: argparse.Namespace, base: "Dialect | None" = None) -> "Dialect":
    from cedtr.tables import Dialect

    base = base or Dialect()
    return Dialect(
        sheet=options.sheet or base.sheet,
        encoding=options.encoding or base.encoding,
        decimal=options.decimal or base.decimal,
        missing=(*base.missing, *(options.missing or ())),
    )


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
    if options.table:
        text, advice = _draft(options, config)
    elif idle := [name for name in (*_ROLES, *sorted(_DIALECT)) if getattr(options, name)]:
        raise InputError(f"--{idle[0]} describes a table. Name the table with --from.")
    else:
        text = read_text(DEFAULT_CONFIG)
        advice = f"Wrote {config}. Put your data in {raw}/, edit the config, then:"
    raw.mkdir(parents=True, exist_ok=True)
    if not (ignore := options.dir / ".gitignore").exists():
        write_text(
            ignore, "# Patient data and what is made from it\ndata_raw/\nresults/\n.snakemake/\n"
        )
    write_text(config, text)
    print(advice)
    for command in ("check", "run"):
        print(f"  cedtr {command} --dir {shlex.quote(str(options.dir))}")


def _draft(options: argparse.Namespace, config: Path) -> tuple[str, str]:
    """The text of a config for the table, and what to tell its user."""
    from cedtr.checking.findings import section
    from cedtr.drafting.draft import FILL_IN, draft_config
    from cedtr.drafting.text import config_text

    stated = {role: columns for role in _ROLES if (columns := getattr(options, role))}
    draft = draft_config(options.table, stated, _dialect(options))
    table = options.table.parent.resolve() / options.table.name
    near = os.path.relpath(table, options.dir.resolve())
    draft.data["path"] = str(table) if near.startswith("../../") else near
    blanks = [f"{key}: {what}" for key, what in draft.blanks.items()]
    advice = [section("Guesses", draft.guesses), section("Left for you", blanks)]
    if draft.blanks.keys() & {f"data.columns.{role}" for role in _ROLES}:
        advice.append("For a fuller draft, start again and name the --action, --effect or --cost.")
    advice.append(f"Wrote {config}. Replace each {FILL_IN} in it, correct any wrong guess, then:")
    return config_text(draft), "\n\n".join(advice)


def _check(options: argparse.Namespace) -> None:
    from cedtr.checking.study import check_study
    from cedtr.config import DEFAULT_CONFIG
    from cedtr.launch import find_config

    config = options.config or options.dir
    if config.is_dir() or not options.config:
        folder, config = config, find_config(config)
        # A run falls back on the synthetic study, but to pass that would say nothing of the user's.
        if config is DEFAULT_CONFIG:
            raise InputError(f"there is no config.yaml in {folder.resolve()}. Name the config.")
    print(f"Checking {config}\n", flush=True)
    findings = check_study(config)
    print(findings)
    sys.exit(bool(findings.problems.found))


def _select(options: argparse.Namespace) -> None:
    from cedtr.selection.icer import COLUMNS, select_regime
    from cedtr.tables import read_table

    with blame(options.table):
        candidates = read_table(
            options.table, expected=COLUMNS, labels=["strategy"], dialect=_dialect(options)
        )
        selection = select_regime(candidates, options.wtp)
    _print_notes(candidates.attrs["notes"])
    selection.to_csv(sys.stdout, index=False, lineterminator="\n")


def _apply(options: argparse.Namespace) -> None:
    from cedtr.config import load_config
    from cedtr.own_table import covariate_rows
    from cedtr.regimes.regime import SYNTHETIC_NOTICE, Regime
    from cedtr.tables import Dialect, read_table

    regime = Regime.load(options.regime)
    variables = [variable for found in regime.lists for variable in found.rule.variables]
    names = list(dict.fromkeys(variable.name for variable in variables))
    if options.config:
        config = load_config(options.config)
        keys = {key: config["data"][key] for key in config["data"].keys() & _DIALECT - {"sheet"}}
        # Without a flag, the file is read as the study's was. Another file has sheets of its own.
        dialect = _dialect(options, Dialect(**keys))
        flagged = any(getattr(options, key) for key in _DIALECT)
        shaped = covariate_rows(config, options.table, names, dialect if flagged else None)
        rows, notes = shaped.table, shaped.notes
    else:
        with blame(options.table):
            rows = read_table(
                options.table,
                expected=["id", "interval", *names],
                labels=["id"],
                categories=[variable.name for variable in variables if variable.levels],
                numeric=["interval", *(v.name for v in variables if not v.levels)],
                dialect=_dialect(options),
            )
        notes = rows.attrs["notes"]
    with blame(options.table):
        advice = regime.recommend(rows)
    _print_notes([SYNTHETIC_NOTICE] * regime.synthetic + regime.shortfalls())
    _print_notes(notes + regime.fills(rows))
    advice = rows.filter(["id", "interval"]).join(advice)
    advice.to_csv(sys.stdout, index=False, lineterminator="\n")


def _print_notes(notes: list[str]) -> None:
    """To standard error, so that what is printed beside them stays a table."""
    for note in notes:
        print(note, file=sys.stderr)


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

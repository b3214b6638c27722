"""What each subcommand does, in a module of its name. `cedtr.cli` has their arguments."""

ROLES = ("action", "effect", "cost")
DIALECT = {"sheet", "encoding", "decimal", "missing"}

"""Migration of the job store's tables, which is safe when several replicas start together."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, func, select

from utaserve.server.logs import log

VERSION_TABLE = "utaserve_version"
_LOCK = int.from_bytes(b"utaserve")


def migrate(connection: Connection) -> None:
    """Apply all pending migrations in one transaction, under a lock that others wait for."""
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("BEGIN IMMEDIATE")
    else:
        connection.execute(select(func.pg_advisory_xact_lock(_LOCK)))
    config = Config(attributes={"connection": connection, "version_table": VERSION_TABLE})
    folder = str(Path(__file__).with_name("migrations"))
    config.set_main_option("script_location", folder.replace("%", "%%"))
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
    if context.get_current_revision() in {None, *known}:
        command.upgrade(config, "head")
    else:
        # Migrations only ever add, so that two releases can share a store during an upgrade.
        log.warning("The job store was migrated by a later release, and is used as it is")

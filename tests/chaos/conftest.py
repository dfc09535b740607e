from tests.cli.conftest import shell  # noqa: F401
from tests.journal.cluster import nats_cluster  # noqa: F401

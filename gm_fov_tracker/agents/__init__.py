"""A memory as tools for a language-model agent, by the Model Context Protocol. Needs the extra `mcp`."""

from gm_fov_tracker.agents._server import make_server as make_server
from gm_fov_tracker.agents._snapshot_memory import SnapshotMemory as SnapshotMemory

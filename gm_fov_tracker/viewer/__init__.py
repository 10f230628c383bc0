"""Shows a memory in a browser, where a person can ask about it and correct it. Serving needs the extra `viewer`."""

from gm_fov_tracker.viewer._opening import (
    DEFAULT_PORT as DEFAULT_PORT,
    LOOPBACK as LOOPBACK,
    listening as listening,
    open_browser as open_browser,
    serve as serve,
    serving as serving,
)
from gm_fov_tracker.viewer._sources import Playback as Playback, Source as Source, unused_path as unused_path

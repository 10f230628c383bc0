"""Sizes past which input is refused. Each lies well above real use."""

MAX_COORDINATE = 1e8  # Metres: ten times the largest UTM northing.
MAX_TIME = 1e11  # Seconds: Unix time for three thousand years, but not in milliseconds.
MAX_VERTICES = 100_000  # Of one region.
MAX_DETECTIONS = 2_000  # In one scan.
MAX_FRINGES = 64  # Of one report.
MAX_OBJECTS = 20_000  # Of one class.
MAX_COMPONENTS = 20_000  # Of one mixture that comes from outside.
MAX_SENSORS = 256
MAX_CANDIDATES = 20_000  # In one query.
MAX_PICTURE = 2**15  # Bytes of one object's JPEG.
MAX_SENTENCE = 500  # Characters.

"""The kinds of `subcut solve`. A new one is a `Kind` in a file here, and a line below."""

from subcut.cli.kinds import covering, cut, features, location, sensors

KINDS = (
    location.FACILITY_LOCATION,
    location.P_MEDIAN,
    location.MEDOIDS,
    covering.COVERAGE,
    covering.INFLUENCE,
    sensors.SENSORS,
    features.FEATURES,
    cut.MAX_CUT,
)

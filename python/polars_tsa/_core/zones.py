"""Python's time zones, as the kernels describe them and as Polars shows them.

A description is a name, an offset such as "+05:30", or "America/Vancouver -07:00 1793523600" for a zone whose clocks
keep that offset from that second on, though the built-in rules have them change.
"""

from bisect import bisect_left
from datetime import datetime, tzinfo

from .. import _native

# Rules can have changed only since about when ours were published. These are weeks from 2025 to 2037.
_RECENT = range(1_735_689_600, 2_114_380_800, 7 * 86_400)
# Polars takes no offset but whole hours, so these zones, whose clocks no longer change, stand in.
_STAND_INS = {
    "-09:30": "Pacific/Marquesas",
    "+03:30": "Asia/Tehran",
    "+04:30": "Asia/Kabul",
    "+05:30": "Asia/Kolkata",
    "+05:45": "Asia/Kathmandu",
    "+06:30": "Asia/Yangon",
    "+08:45": "Australia/Eucla",
    "+09:30": "Australia/Darwin",
}
_MOST_REMEMBERED = 1000
# By identity, since dateutil's zones cannot be hashed. Holding the zone keeps its identity from being reused.
_described: dict[int, tuple[tzinfo, str]] = {}


def describe(zone: tzinfo) -> str:
    """The kernels' description of a zone of zoneinfo, dateutil, pytz or datetime."""
    name = _name(zone)
    if name is None and (offset := zone.utcoffset(None)) is not None:
        return _fixed(int(offset.total_seconds()))
    known = _described.get(id(zone))
    if known is None:
        if len(_described) >= _MOST_REMEMBERED:
            _described.clear()
        known = _described[id(zone)] = zone, _unnamed(zone) if name is None else _amended(name, zone)
    return known[1]


def shown(description: str) -> str:
    """The zone in which Polars shows such times."""
    return _STAND_INS.get(description, "UTC") if description[0] in "+-" else description.partition(" ")[0]


def _name(zone: tzinfo) -> str | None:
    path = str(getattr(zone, "_filename", "")).replace("\\", "/")  # Older dateutil has no public name.
    names = getattr(zone, "key", None), getattr(zone, "zone", None), path.rpartition("zoneinfo/")[2]
    return next((name for name in names if isinstance(name, str) and _native.zone_offset(name, 0) is not None), None)


def _offset(zone: tzinfo, second: int) -> int:
    offset = datetime.fromtimestamp(second, zone).utcoffset()
    return int(offset.total_seconds()) if offset else 0


def _text(seconds: int) -> str:
    return "{}{:02}:{:02}".format("-" if seconds < 0 else "+", *divmod(abs(seconds) // 60, 60))


def _fixed(seconds: int) -> str:
    # The sign in these names is the opposite of the usual one.
    name = f"Etc/GMT{-seconds // 3600:+}" if seconds else "UTC"
    return name if _native.zone_offset(name, 0) == seconds else _text(seconds)


def _unnamed(zone: tzinfo) -> str:
    """The zone's offset if it has only one, and else UTC, which holds the same instants."""
    first, *others = {_offset(zone, second) for second in _RECENT}
    return "UTC" if others else _fixed(first)


def _amended(name: str, zone: tzinfo) -> str:
    """The name, with the offset that the zone keeps from when it parts with the built-in rules, if it does both."""

    def differs(second: int) -> bool:
        return _offset(zone, second) != _native.zone_offset(name, second)

    week = next((week for week, second in enumerate(_RECENT) if differs(second)), 0)
    offset = _offset(zone, _RECENT[week])
    if week == 0 or any(_offset(zone, second) != offset for second in _RECENT[week:]):
        return name
    seconds = range(_RECENT[week - 1], _RECENT[week] + 1)
    return f"{name} {_text(offset)} {seconds[bisect_left(seconds, True, key=differs)]}"

"""Which database of time zones is used."""

import zoneinfo
from datetime import datetime, timedelta
from importlib import resources

import pytest

from migsched.shop.clock.zones import zone_named


@pytest.mark.parametrize(("version", "hours"), [("2001a", 1), ("", 1), ("2999a", 9)])
def test_the_newer_database_holds(tmp_path, version, hours):
    (tmp_path / "Europe").mkdir()
    (tmp_path / "Europe" / "Oslo").write_bytes(resources.files("tzdata").joinpath("zoneinfo/Asia/Tokyo").read_bytes())
    (tmp_path / "tzdata.zi").write_text(f"# version {version}\n")
    zoneinfo.reset_tzpath([tmp_path])
    zoneinfo.ZoneInfo.clear_cache()
    try:
        assert zone_named.__wrapped__("Europe/Oslo").utcoffset(datetime(2027, 1, 4)) == timedelta(hours=hours)
    finally:
        zoneinfo.reset_tzpath()
        zoneinfo.ZoneInfo.clear_cache()

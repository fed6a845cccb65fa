import numpy as np
import pytest

from hrcore._zones import NO_ZONE, Zones


def test_zones_start_at_whole_tenths_of_the_maximum():
    assert Zones(185).floors_bpm.tolist() == [93, 111, 130, 148, 167]


def test_a_floor_belongs_to_the_zone_above_it():
    zones = Zones(200).zone_of([40, 99.9, 100, 119.9, 120, 179, 180, 230, np.nan])
    assert zones.tolist() == [0, 0, 1, 1, 2, 4, 5, 5, NO_ZONE]
    assert int(Zones(200).zone_of(150)) == 3


def test_age_gives_the_maximum():
    assert Zones.from_age(40).max_bpm == 180


def test_time_without_a_rate_is_in_no_zone():
    bpm = [60, 110, 110, np.nan, 190]
    assert Zones(200).time_in_zones_s(bpm, 2).tolist() == [2, 4, 0, 0, 0, 2]
    assert Zones(200).time_in_zones_s(bpm, [1, 2, 3, 4, 5]).tolist() == [1, 5, 0, 0, 0, 5]
    assert Zones(200).time_in_zones_s([], 1).tolist() == [0] * 6


@pytest.mark.parametrize("value", [0, -30, np.nan, np.inf, 1990, "40"])
def test_impossible_values_are_refused(value):
    with pytest.raises(ValueError, match="age"):
        Zones.from_age(value)
    with pytest.raises(ValueError, match="maximum heart rate"):
        Zones(value)

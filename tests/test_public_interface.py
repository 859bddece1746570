from pathlib import Path

import pytest
from public_interface import interface

import seisdecluster as sd

# Each file lists what one release added.
RELEASED = sorted((Path(__file__).parent / "stored").glob("interface_version_*.txt"))


def test_all_that_was_released_is_still_there(result):
    released = {line for file in RELEASED for line in file.read_text().splitlines()}
    assert len(released) > 500
    assert sorted(released - set(interface(result))) == []


def test_a_bad_setting_is_an_input_error():
    with pytest.raises(sd.InputError, match="Bad setting mc = 'x'"):
        sd.Settings(mc="x")
    with pytest.raises(sd.InputError, match="Did you mean 'mc'"):
        sd.Settings(Mc=3)


@pytest.mark.parametrize("job", [sd.decluster, sd.fit, sd.read_catalog, sd.score])
def test_a_folder_in_place_of_the_settings_is_an_input_error(job, catalog):
    with pytest.raises(sd.InputError, match="'out', not a Settings"):
        job(catalog, "out")

"""Mutation testing is run on demand, so nothing else would notice that its lists have gone stale."""

import pytest

from tests.tools.faults import FAULTS
from tests.tools.mutation import AREAS, ROOT


@pytest.mark.parametrize("area", AREAS.values(), ids=AREAS)
def test_every_path_that_an_area_names_exists(area):
    paths = [each.partition("::")[0] for each in (*area.sources, *area.tests)]
    assert [path for path in paths if not (ROOT / path).exists()] == []


@pytest.mark.parametrize("faults", FAULTS.values(), ids=FAULTS)
def test_the_text_of_every_fault_is_in_its_file_once(faults):
    for name, edits in faults.items():
        source = (ROOT / name).read_text("utf-8")
        assert [old for old, _ in edits if source.count(old) != 1] == [], name

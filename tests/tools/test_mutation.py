"""Mutation testing is run on demand, so nothing else would notice that its lists have gone stale."""

import pytest

from tests.tools.mutation import AREAS, ROOT


@pytest.mark.parametrize("area", AREAS.values(), ids=AREAS)
def test_every_path_that_an_area_names_exists(area):
    paths = [each.partition("::")[0] for each in (*area.sources, *area.tests)]
    assert [path for path in paths if not (ROOT / path).exists()] == []

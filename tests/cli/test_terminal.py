import pytest

from tests.support import run
from tracker.cli.terminal import IN_PROSE, _line_breaks, width_of


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (["audit", "20251105"], ["Shizuoka", "Wakayama", "Tokushima"]),
        (["events"], ["Expired", "DRILL"]),
        (["bulletins", "20251105"], ["information", "Warning"]),
        (["audit", "20251105", "--lang", "ja"], ["三重県南部", "和歌山県"]),
    ],
)
def test_a_narrow_table_breaks_between_words_before_it_cuts_one(drills, command, words):
    shown = run(*command, env={"COLUMNS": "60"}).stdout
    assert max(map(width_of, shown.splitlines())) <= 60
    assert [word for word in words if word not in shown] == []


@pytest.mark.parametrize("width", range(20, 40))
def test_japanese_prose_keeps_latin_words_and_numbers_whole_and_ends_no_line_on_a_bracket(width):
    text = "輪島の東北東３０ｋｍ付近では「津波警報」になりました。詳しくは`audit`で確認できます。"
    for start in _line_breaks(text, IN_PROSE, width, width):
        assert text[start - 1] != "「"
        assert not any(text[start - 1 : start + 1] in whole for whole in ("３０ｋｍ", "`audit`"))

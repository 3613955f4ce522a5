"""What followers and downloads remember."""


def test_files_are_pending_oldest_first_until_they_are_done(checkpoints):
    checkpoints.note_files("day", [("c", "2"), ("b", "1"), ("a", "2")])
    checkpoints.note_done("c")
    checkpoints.note_files("day", [("c", "2")])
    assert (checkpoints.pending("day"), checkpoints.done("day")) == (["b", "a"], {"c"})


def test_only_the_newest_files_are_done_again(checkpoints):
    for url, updated in ("new", "2"), ("old", "1"):
        checkpoints.note_fetched("feed", url, updated)
    checkpoints.redo("feed", 1)
    assert checkpoints.done("feed") == {"old"}


def test_a_databases_followers_keep_one_id(checkpoints):
    assert checkpoints.follower_id() == checkpoints.follower_id() != ""

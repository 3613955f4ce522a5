"""Sources that go on giving bulletins: a feed and a watched folder."""

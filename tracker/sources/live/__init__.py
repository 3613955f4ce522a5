"""Sources that go on giving bulletins: a feed, a relay and a watched folder."""

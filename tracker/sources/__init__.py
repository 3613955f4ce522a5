"""Where bytes come from: files, archives, scenarios, a feed and a watched folder."""

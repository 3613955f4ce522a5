"""The dmdata.jp relay: a socket for bulletins as they come, and a list for those that it missed."""

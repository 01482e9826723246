"""Where data come from: the bundled sets, files and Yahoo Finance."""

"""The command line: each command is a thin layer on a public function."""

"""The shapes of file that can be read, one a module. None knows a model or a named source."""

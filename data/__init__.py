"""Reading and writing users' files, and the bundled data sets."""

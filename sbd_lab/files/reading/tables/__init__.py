"""From a file's bytes to tables of numbers under their headings."""

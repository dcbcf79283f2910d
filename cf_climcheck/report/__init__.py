"""Output formats. Text from a file stays text in every one."""

"""The commands. Each module has `declare`, which adds its commands and their flags."""

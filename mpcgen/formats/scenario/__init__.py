"""The TOML scenario format. `reader` is the way in, and docs/scenarios.md the manual."""

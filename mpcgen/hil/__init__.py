"""Runs a generated controller on a Cortex-M4F, emulated or real, beside its host build."""

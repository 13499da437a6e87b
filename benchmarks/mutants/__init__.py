"""How good the evidence is: faults are planted in the onboard C, to see which `verify` and `sil` catch."""

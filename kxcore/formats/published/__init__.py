"""The layouts of published pools: PrefLib, UNOS, CMU and those of single papers."""

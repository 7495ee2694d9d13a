"""The bound that a proof establishes. Whether a schedule is valid never depends on this part."""

"""The linear relaxation that the engine searches and a certificate prices."""

"""The UK and kep_solver layouts of a pool, in JSON, XML and YAML."""

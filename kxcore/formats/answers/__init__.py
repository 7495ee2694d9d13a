"""Reading anyone's answer: plans, other tools' results, tables and solvers' solutions."""

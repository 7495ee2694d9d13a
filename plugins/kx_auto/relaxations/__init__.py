"""The relaxations of a task. Each matches a view of docs/certificates.md."""

"""The reconciliation models, one module a recurrence."""

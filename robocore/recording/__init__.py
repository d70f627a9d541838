"""Recording a run to MCAP, and replaying it exactly."""

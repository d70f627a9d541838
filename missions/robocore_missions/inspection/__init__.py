"""Inspection: anomaly detection along a rail, and its reports."""

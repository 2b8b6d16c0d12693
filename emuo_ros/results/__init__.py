"""Run folders, metrics, figures and reports."""

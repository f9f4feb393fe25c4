"""What a run can tell: statistics, reports, pictures and exports."""

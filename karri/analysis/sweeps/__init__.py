"""Many runs against what varies between them: service and cost, filters, and fleet sizes."""

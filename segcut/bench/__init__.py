"""What `segcut bench` runs: workloads, rivals, measuring and reports."""

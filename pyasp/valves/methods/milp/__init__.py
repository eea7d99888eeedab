"""The baseline that is not ASP: a partition-and-flow model on HiGHS."""

"""Steps that HiGHS solves exactly."""

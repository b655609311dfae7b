"""Power studies: study -> plan -> chunks on disk -> summary -> tables and plots."""

"""Reading a policy: its facts, the slips that it may have, and what it derives."""

"""Tables of optima: proving a batch into one, and measuring gaps against one."""

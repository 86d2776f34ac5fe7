"""The draft that every reader returns, and the decisions that readers share on the way to it."""

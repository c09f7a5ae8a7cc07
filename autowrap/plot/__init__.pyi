# The whole public surface. Each name is imported when it is first used.

"""With `informed` on, three kinds of trader take the place of the plain background traders, and react to clients."""

"""The world around the exchange: away markets and background traders, as tasks on the exchange clock."""

# The simulated exchange, and a catcher for its mail. Neither asks for a password, so every port is on loopback.
services:
  fixvenue:
    build: .
    ports:
      - "127.0.0.1:9878:9878" # FIX
      - "127.0.0.1:8980:8980" # HTTP
    volumes:
      - data:/data
      - ./config/docker.toml:/etc/fixvenue/venue.toml:ro
    depends_on:
      - mail
    read_only: true
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
    # Time to log clients out and save a large book.
    stop_grace_period: 60s

  mail:
    image: axllent/mailpit:v1.21.8
    ports:
      - "127.0.0.1:8025:8025" # The inbox, as a web page

volumes:
  data:

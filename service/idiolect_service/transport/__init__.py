"""What our API and the other protocols share: capacity, errors, sockets and uploads."""

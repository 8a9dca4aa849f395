"""The application, what is checked before a request is routed, and the ports."""

"""What only Android needs. It has run against stand-ins for Java, never on a phone."""

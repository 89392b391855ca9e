"""What users import. It talks to the server over FIX and HTTP, and imports none of the server's modules."""

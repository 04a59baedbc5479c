"""An RFC 7909 submission hook for IRRd 4. docs/irrd.md is its manual."""

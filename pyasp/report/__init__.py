"""Tables, maps and exports."""

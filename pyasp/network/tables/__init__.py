"""Tables about a network, from spreadsheets and GIS: valve layers, customers, and what their readers share."""

"""What can be taken away: pictures, tables, the graph, a report and a Python snippet."""

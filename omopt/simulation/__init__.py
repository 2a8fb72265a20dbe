"""What happens: random streams, the event loop, and the outcomes of many histories."""

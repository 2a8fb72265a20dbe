"""What happens: random streams, the engines, and the outcomes of many histories."""

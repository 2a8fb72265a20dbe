"""The rules of a stop, and the engines that run them."""

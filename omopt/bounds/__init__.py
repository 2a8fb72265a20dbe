"""How cheap any plan can be."""

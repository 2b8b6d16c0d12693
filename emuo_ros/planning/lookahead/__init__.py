"""How emuo-plus looks ahead: it rehearses routes, and prices the freezes that each prevents."""

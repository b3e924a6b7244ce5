"""How long each method runs as published. Importing this compiles nothing."""

# Chitra's are 2,000 iterations, and 300 shuffles of 100 leaps. The other papers print none.
ITERATIONS = {
    "cuckoo": 2_000,
    "frog": 30_000,
    "levy": 3_000,
    "crow": 3_000,
    "eagle": 3_000,
    "ica": 500,
}

"""The bounds that turn a hopeless input into a quick, clear refusal. docs/limits.md lists them."""

FILE_BYTES = 64 * 2**20
TERMS_FILE_BYTES = 2 * 2**30
NESTING_DEPTH = 10_000
INCLUDE_DEPTH = 50
ARROWS = 5_000_000
CUT_BLOCKS = 1_000_000
INLINE_CHARACTERS = 20_000_000
FLAT_TERMS = 100_000
DEFAULT_MEMORY_BYTES = 3 * 2**30

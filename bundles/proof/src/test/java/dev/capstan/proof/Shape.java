package dev.capstan.proof;

import java.util.List;

/**
 * The settings that decide what part segments play in a run. Sizes are in bytes.
 *
 * @param holds whether scratched and replaced data is kept for three days, or not at all
 */
record Shape(int segmentSize, long cacheSize, boolean holds) {
  private static final long ROOMY = 50L << 30;

  /** Every volume fits one segment. */
  static final Shape WHOLE = new Shape(1 << 30, ROOMY, true);

  /** Their number shares no factor with that of any other choice that a seed makes. */
  private static final List<Shape> ALL =
      List.of(
          WHOLE,
          new Shape(4 << 10, ROOMY, false),
          new Shape(16 << 10, ROOMY, true),
          new Shape(64 << 10, 1 << 20, true),
          new Shape(4 << 10, ROOMY, true),
          new Shape(16 << 10, ROOMY, false),
          new Shape(64 << 10, 1 << 20, false));

  static Shape of(long seed) {
    return ALL.get(Math.floorMod(seed, ALL.size()));
  }

  boolean isSegmented() {
    return !equals(WHOLE);
  }

  /** Whether a volume may be larger than the cache. */
  boolean isTight() {
    return cacheSize < ROOMY;
  }

  String policy(String copies, boolean encrypted) {
    return """
        pools: {default: {ranges: A00000-A00003, lowScratch: 0}}
        drives: {addresses: 0A00-0A01}
        timeouts: {backstore: 20s, retrieval: 20s, stop: 0}
        scratch: {hold: %s}
        cache: {idleCopy: 10m, size: %d}
        groups: {default: {segmentSize: %d, encrypt: %s, copies: [%s]}}
        """
        .formatted(holds ? "3d" : "0", cacheSize, segmentSize, encrypted, copies);
  }
}

package dev.capstan.engine.catalog;

/** How readily a copied generation leaves the cache. */
public enum EvictionTier {
  FIRST(0),
  USUAL(1),
  /** Within its residency: only for a writer that would otherwise wait. */
  KEPT(2),
  /** Its group has no copies. */
  NEVER(3);

  final int code;

  EvictionTier(int code) {
    this.code = code;
  }
}

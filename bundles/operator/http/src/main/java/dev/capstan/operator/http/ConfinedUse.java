package dev.capstan.operator.http;

/** When a token that is confined to some pools or data sets may use a route. */
enum ConfinedUse {
  /** Unless a route says otherwise, because its volumes are not known beforehand. */
  NEVER,
  /** The route shows no volume, or itself leaves out those that the token does not cover. */
  ALWAYS,
  /** If it covers the volume in the path, and those in {@code next}. */
  FOR_ITS_VOLUMES,
  /** If it is confined to pools alone, and they have the volume in {@code volser}. */
  FOR_ITS_IMPORTS,
  /** If it covers the name in {@code dsn}, and the volumes that the data set would get. */
  FOR_ITS_DATA_SETS,
  /** If it covers the name in the path, that of the data set which is found, and its pools. */
  FOR_ITS_NAMES
}

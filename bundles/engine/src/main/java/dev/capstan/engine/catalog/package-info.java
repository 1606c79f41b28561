/**
 * Owns the schema and its queries. It reads the rows of volumes, generations and copies, and leaves
 * changing them to the packages {@code volume} and {@code copy}. Start at {@code Catalog}.
 */
@NullMarked
package dev.capstan.engine.catalog;

import org.jspecify.annotations.NullMarked;

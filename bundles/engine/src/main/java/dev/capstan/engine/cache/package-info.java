/**
 * Owns the room in the disk cache, its files and their pins. It writes the tables {@code
 * cache_file} and {@code piece}, and leaves the choice of what is evicted to the package {@code
 * copy}. Start at {@code Cache}.
 */
@NullMarked
package dev.capstan.engine.cache;

import org.jspecify.annotations.NullMarked;

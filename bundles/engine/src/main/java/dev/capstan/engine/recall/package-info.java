/**
 * Owns the reading of generations, which it brings back into the cache if need be. It adds files to
 * the cache, and reports what it learns of copies. Start at {@code Recalls}.
 */
@NullMarked
package dev.capstan.engine.recall;

import org.jspecify.annotations.NullMarked;

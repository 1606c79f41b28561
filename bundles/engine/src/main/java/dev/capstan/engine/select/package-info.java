/**
 * Owns the selection language, which it compiles into SQL conditions. It runs no query. Start at
 * {@code Where}.
 */
@NullMarked
package dev.capstan.engine.select;

import org.jspecify.annotations.NullMarked;

/**
 * Owns scratching, unscratching, locks, purges and the end of holds. It changes volumes and
 * generations only through their life cycles. Start at {@code Scratcher}.
 */
@NullMarked
package dev.capstan.engine.retention;

import org.jspecify.annotations.NullMarked;

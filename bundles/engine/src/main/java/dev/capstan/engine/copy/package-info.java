/**
 * Owns the life cycle of copies, and the answers to "which copies are wanted?" and "may this go?".
 * It has the scrub, and the rule for retries. It alone writes the table {@code copy}. Start at
 * {@code Copies}.
 */
@NullMarked
package dev.capstan.engine.copy;

import org.jspecify.annotations.NullMarked;

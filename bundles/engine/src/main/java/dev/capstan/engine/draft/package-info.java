/**
 * Owns a generation from its first write until it is its volume's current one, across a crash too.
 * It changes volumes and generations only through their life cycles. Start at {@code Drafts}.
 */
@NullMarked
package dev.capstan.engine.draft;

import org.jspecify.annotations.NullMarked;

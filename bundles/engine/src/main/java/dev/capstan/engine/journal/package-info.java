/**
 * Owns the journals, which tell each backstore what has changed since its copies were made. It
 * writes the table {@code segment}. Start at {@code Journals}.
 */
@NullMarked
package dev.capstan.engine.journal;

import org.jspecify.annotations.NullMarked;

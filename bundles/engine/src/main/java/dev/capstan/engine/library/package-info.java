/**
 * Owns the slots and changers of virtual libraries. It writes the table {@code library}, and mounts
 * through the drives. Start at {@code LibraryService}.
 */
@NullMarked
package dev.capstan.engine.library;

import org.jspecify.annotations.NullMarked;

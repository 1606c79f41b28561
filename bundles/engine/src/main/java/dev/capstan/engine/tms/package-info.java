/**
 * Owns the syncs with a tape management system, their guards and their undo. It writes the tables
 * of syncs, their decisions and notices, and scratches through the package {@code retention}. Start
 * at {@code TmsService}.
 */
@NullMarked
package dev.capstan.engine.tms;

import org.jspecify.annotations.NullMarked;

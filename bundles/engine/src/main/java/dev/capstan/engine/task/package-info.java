/**
 * Owns the running of background work, and the waits, back-offs and memory limits of all work. It
 * knows nothing of volumes. Start at {@code RecurringTasks}.
 */
@NullMarked
package dev.capstan.engine.task;

import org.jspecify.annotations.NullMarked;

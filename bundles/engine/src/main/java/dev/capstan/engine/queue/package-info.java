/**
 * Owns the background work of each backstore: copies, checks, prestages, locks and deletions. It
 * writes the tables of prestages and paused queues. Start at {@code CopyScheduler}.
 */
@NullMarked
package dev.capstan.engine.queue;

import org.jspecify.annotations.NullMarked;

/**
 * Owns the stored events and statistics, and chargeback. Nothing in it is on a host's path. Start
 * at {@code HistoryService}.
 */
@NullMarked
package dev.capstan.engine.history;

import org.jspecify.annotations.NullMarked;

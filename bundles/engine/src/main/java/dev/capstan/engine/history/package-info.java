/**
 * Owns the site's events, statistics and chargeback, and writes their tables in the catalog.
 * Nothing in it is on a host's path, and it writes in short batches. Start at {@code
 * HistoryService}.
 */
@NullMarked
package dev.capstan.engine.history;

import org.jspecify.annotations.NullMarked;

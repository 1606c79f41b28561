/**
 * Owns the events and counters that wait in memory to be stored as history. It does no I/O. Start
 * at {@code EventBuffer}.
 */
@NullMarked
package dev.capstan.engine.event;

import org.jspecify.annotations.NullMarked;

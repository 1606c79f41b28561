/**
 * Owns the calls that one node makes to another, and the bytes that go with them. They travel
 * through the tables {@code relay_call} and {@code relay_block}, so nodes need no port and no
 * secret for each other. Start at {@code RelayCall}.
 */
@NullMarked
package dev.capstan.engine.relay;

import org.jspecify.annotations.NullMarked;

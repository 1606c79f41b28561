/**
 * Owns what other sites send and get: replication, DR tests and shipments. It adopts their copies
 * as a rebuild does. Start at {@code PeerService}.
 */
@NullMarked
package dev.capstan.engine.peer;

import org.jspecify.annotations.NullMarked;

/**
 * Owns the listing, draining and removal of the nodes that share a catalog. It changes the rows of
 * other nodes. Start at {@code NodeService}.
 */
@NullMarked
package dev.capstan.engine.complex;

import org.jspecify.annotations.NullMarked;

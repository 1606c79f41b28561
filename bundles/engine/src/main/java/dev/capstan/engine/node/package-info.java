/**
 * Owns this node's home, its lease, its duties and its reservations of volumes. It writes the
 * tables {@code node}, {@code lease} and {@code duty}. Start at {@code LocalNode}.
 */
@NullMarked
package dev.capstan.engine.node;

import org.jspecify.annotations.NullMarked;

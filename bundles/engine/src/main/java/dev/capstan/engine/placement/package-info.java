/**
 * Owns reconciles, drains, regroups, and the explanation of where a volume's copies are. It queues
 * work, and moves no data. Start at {@code PlacementService}.
 */
@NullMarked
package dev.capstan.engine.placement;

import org.jspecify.annotations.NullMarked;

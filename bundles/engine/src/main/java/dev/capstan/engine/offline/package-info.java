/**
 * Owns the work that is done on a home without a running engine: checking a policy, moving and
 * restoring the catalog, and joining a complex. It is the only package of the engine that the
 * launcher may use, and nothing in the engine uses it. Start at {@code OfflineSite}.
 */
@NullMarked
package dev.capstan.engine.offline;

import org.jspecify.annotations.NullMarked;

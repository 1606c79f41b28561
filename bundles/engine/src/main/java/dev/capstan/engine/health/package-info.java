/** Owns the site's status and its health checks. It only reads. Start at {@code StatusService}. */
@NullMarked
package dev.capstan.engine.health;

import org.jspecify.annotations.NullMarked;

/**
 * Owns tokens, site keys and the audit trail. It writes the tables {@code token} and {@code trail}.
 * Start at {@code AccessService}.
 */
@NullMarked
package dev.capstan.engine.access;

import org.jspecify.annotations.NullMarked;

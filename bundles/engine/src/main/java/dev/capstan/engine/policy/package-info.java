/**
 * Owns the meaning of {@code site.yaml}, and the policy in force. It writes the policy's text and
 * the ranges of pools. Start at {@code CurrentPolicy}.
 */
@NullMarked
package dev.capstan.engine.policy;

import org.jspecify.annotations.NullMarked;

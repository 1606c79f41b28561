/**
 * Owns rebuilds, audits, takeovers and loss reports. It changes volumes, generations and copies
 * only through their life cycles. Start at {@code RecoveryService}.
 */
@NullMarked
package dev.capstan.engine.recovery;

import org.jspecify.annotations.NullMarked;

/**
 * Owns the calls to backstores and keystores, and the marks that say whose a backstore is. It
 * writes the tables {@code backstore} and {@code discard}. Start at {@code Backstores}.
 */
@NullMarked
package dev.capstan.engine.backstore;

import org.jspecify.annotations.NullMarked;

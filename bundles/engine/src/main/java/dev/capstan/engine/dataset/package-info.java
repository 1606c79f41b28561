/**
 * Owns finding, reading and writing labelled data sets. It writes through drafts, with no drive.
 * Start at {@code DataSetService}.
 */
@NullMarked
package dev.capstan.engine.dataset;

import org.jspecify.annotations.NullMarked;

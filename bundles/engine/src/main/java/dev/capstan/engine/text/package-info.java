/**
 * Owns the decoding of files that people type, and the units that they write in. It touches no
 * state. Start at {@code SiteText}.
 */
@NullMarked
package dev.capstan.engine.text;

import org.jspecify.annotations.NullMarked;

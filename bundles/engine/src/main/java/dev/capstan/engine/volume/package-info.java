/**
 * Owns the life cycles of volumes and generations, what forbids changing them, and the choice of
 * scratch volumes. It alone writes the tables {@code volume} and {@code generation}. Start at
 * {@code VolumeLifeCycle}.
 */
@NullMarked
package dev.capstan.engine.volume;

import org.jspecify.annotations.NullMarked;

/**
 * Owns what operators do to one volume: list, import, export, migrate, evict and recall it. It has
 * no rule of its own about what may go. Start at {@code VolumeService}.
 */
@NullMarked
package dev.capstan.engine.inventory;

import org.jspecify.annotations.NullMarked;

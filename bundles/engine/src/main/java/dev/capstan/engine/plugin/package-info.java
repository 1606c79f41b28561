/**
 * Owns the plug-ins that are present, and the one guarded way to call them. It touches no table.
 * Start at {@code Whiteboard}.
 */
@NullMarked
package dev.capstan.engine.plugin;

import org.jspecify.annotations.NullMarked;

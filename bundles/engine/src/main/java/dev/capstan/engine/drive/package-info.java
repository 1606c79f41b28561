/**
 * Owns the virtual drives, and the mounts in them. It reserves volumes, and records which drives
 * are offline. Start at {@code DriveService}.
 */
@NullMarked
package dev.capstan.engine.drive;

import org.jspecify.annotations.NullMarked;

/**
 * Owns the virtual drives, and the mounts in them. It reserves volumes, and records which drives
 * are offline. {@code HostDeviceService} reaches the devices that hosts have of their own. Start at
 * {@code DriveService}.
 */
@NullMarked
package dev.capstan.engine.drive;

import org.jspecify.annotations.NullMarked;

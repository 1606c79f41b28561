/**
 * Owns the backups of the catalog and the home, and the settings that nodes share. It reads all and
 * writes backups to backstores. Start at {@code Backups}.
 */
@NullMarked
package dev.capstan.engine.backup;

import org.jspecify.annotations.NullMarked;

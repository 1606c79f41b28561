/**
 * Owns cartridges and what they carry, and makes a backstore of each changer. It writes the tables
 * {@code cartridge_store}, {@code cartridge} and {@code cartridge_file}. Start at {@code
 * CartridgeService}.
 */
@NullMarked
package dev.capstan.engine.cartridge;

import org.jspecify.annotations.NullMarked;

package dev.capstan.engine.cartridge;

import dev.capstan.api.Cartridge;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * A cartridge's row.
 *
 * @param opened when it was given to its stack
 * @param sent when it first went to a vault with what it carries now
 * @param wantedFor the volume whose recall has asked for it
 */
record CartridgeRow(
    Cartridge cartridge,
    @Nullable Instant opened,
    @Nullable Instant sent,
    @Nullable String wantedFor) {}

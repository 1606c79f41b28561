package dev.capstan.api;

import dev.capstan.api.spi.CopyId;
import org.osgi.annotation.versioning.ProviderType;

/**
 * A copy on a cartridge.
 *
 * @param file its tape file, from 1; the label is file 0
 * @param block the id of its first block; negative if that is not known
 */
@ProviderType
public record StackedCopy(
    CopyId id, String group, String cartridge, int file, long block, long size, int crc) {}

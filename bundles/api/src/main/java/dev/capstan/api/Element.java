package dev.capstan.api;

import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ProviderType;

/**
 * A place in a library, and what is in it.
 *
 * @param source for a drive, the slot that is kept for its volume, if one is
 * @param inserted an operator put it there, and no host has moved it since
 */
@ProviderType
public record Element(
    Place place, @Nullable Volser volser, @Nullable Place source, boolean inserted) {}
